import { Module } from '@nestjs/common';
import { Config } from '../platform';
import { GeolocationService } from './geolocation.service';
import { PlaceDatabase } from './place-database';

@Module({
  providers: [
    {
      provide: PlaceDatabase,
      inject: [Config],
      useFactory: (config: Config) => PlaceDatabase.open(config.geoipDatabase),
    },
    GeolocationService,
  ],
  exports: [GeolocationService],
})
export class GeolocationModule {}
