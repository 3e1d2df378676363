import { Module } from '@nestjs/common';
import { ThrottlerModule } from '@nestjs/throttler';
import { Config } from '../config/config';
import { Counters } from './counters';
import { FailureLimits } from './failure-limits';
import { routeThrottler } from './rate-limit.guard';

@Module({
  imports: [
    ThrottlerModule.forRootAsync({
      inject: [Config, Counters],
      useFactory: (config: Config, storage: Counters) => ({
        throttlers: [routeThrottler(config)],
        storage,
      }),
    }),
  ],
  providers: [Counters, FailureLimits],
  exports: [Counters, FailureLimits],
})
export class RateLimitsModule {}
