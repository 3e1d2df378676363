export { GeolocationModule } from './geolocation.module';
export { GeolocationService } from './geolocation.service';
export { describePlace, type Place } from './place';
