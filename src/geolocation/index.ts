export { GeolocationModule } from './geolocation.module';
export { GeolocationService, type Visit } from './geolocation.service';
export { describePlace, type Place } from './place';
