import { Injectable } from '@nestjs/common';
import { Interval } from '@nestjs/schedule';
import {
  Clock,
  HOUR,
  inTimeOrder,
  JobRunnerService,
  LifecycleService,
  MINUTE,
  plus,
} from '../../platform';
import { SpentProofRepository } from './spent-proof.repository';

/** A node whose clock is behind may still take a value that has expired by this node's. */
const CLOCK_MARGIN = HOUR;

@Injectable()
export class SpentProofPurgeJob {
  constructor(
    private readonly spent: SpentProofRepository,
    private readonly lifecycle: LifecycleService,
    private readonly clock: Clock,
    private readonly jobs: JobRunnerService,
  ) {}

  @Interval(10 * MINUTE)
  tick(): void {
    const to = plus(this.clock.now(), -CLOCK_MARGIN);
    this.jobs.run('proof-purge', () =>
      inTimeOrder((from) => this.spent.deleteExpiredBatch(from, to), this.lifecycle.stopping),
    );
  }
}
