import { Injectable } from '@nestjs/common';
import { Interval } from '@nestjs/schedule';
import {
  Clock,
  Config,
  Database,
  DAY,
  HOUR,
  inBatches,
  inTimeOrder,
  JobRunnerService,
  LifecycleService,
  Log,
  MINUTE,
  plus,
  SECOND,
} from '../platform';
import { DeliveryRepository } from './delivery.repository';
import { DeliveryService } from './delivery.service';
import { WebhookRepository } from './webhook.repository';

/** The cap spares an endpoint that is only behind, as after a mass sign-out, or briefly down. */
const DEAD_AFTER = HOUR;
const MAX_BACKLOG = 10_000;
const SETTLED_RETENTION = 7 * DAY;

/** Bounds the backlog of dead endpoints, and the history of all. */
@Injectable()
export class DeliveryCleanupJob {
  constructor(
    private readonly webhooks: WebhookRepository,
    private readonly deliveries: DeliveryService,
    private readonly repository: DeliveryRepository,
    private readonly database: Database,
    private readonly config: Config,
    private readonly lifecycle: LifecycleService,
    private readonly clock: Clock,
    private readonly jobs: JobRunnerService,
    private readonly log: Log,
  ) {}

  @Interval(SECOND)
  tick(): void {
    this.jobs.runEvery(MINUTE, 'webhook-backlog', () => this.trimBacklogs());
    this.jobs.runEvery(this.config.cleanupInterval, 'webhook-purge', () => this.purge());
  }

  async trimBacklogs(): Promise<void> {
    for (const { id } of await this.webhooks.failingSince(plus(this.clock.now(), -DEAD_AFTER))) {
      const last = await this.repository.pendingBehind(id, MAX_BACKLOG);
      if (!last) continue;
      const count = await inBatches(
        () =>
          this.database.transaction((tx) =>
            this.deliveries.dropBatch(tx, last, 'the backlog was full'),
          ),
        this.lifecycle.stopping,
      );
      this.log.warn("Dropped a failing webhook's oldest deliveries", { webhook: id, count });
    }
  }

  async purge(): Promise<void> {
    const to = plus(this.clock.now(), -SETTLED_RETENTION);
    await inTimeOrder(
      (from) => this.repository.deleteSettledBatch(from, to),
      this.lifecycle.stopping,
    );
  }
}
