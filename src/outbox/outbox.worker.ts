import type { OnModuleDestroy } from '@nestjs/common';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Clock, type LifecycleService, type Log, plus } from '../platform';
import type { OutboxKind, OutboxMessage } from './outbox-message.entity';
import type { Claim, OutboxRepository } from './outbox.repository';

const RENEWAL_CHECK_INTERVAL = 500;

/** What becomes of a message after an attempt. */
export interface DeliveryOutcome {
  /** When to retry. Undefined removes the message, as delivered or abandoned. */
  retryAt: Date | undefined;
  /** The next message would probably fail too, so this one's slot stays free until the next poll. */
  isOutage: boolean;
}

/**
 * Delivers the outbox's messages of one kind, and runs on every node. A subclass defines how to
 * deliver one and when to retry, and calls `deliverDue` on a schedule. Delivery is at least once: a
 * delivered message is sent again if it could not be removed afterwards.
 */
export abstract class OutboxWorker<Payload> implements OnModuleDestroy {
  protected abstract readonly kind: OutboxKind;
  /** Maximum parallel deliveries. They are independent, so a slow one occupies only one slot. */
  protected abstract readonly concurrency: number;
  /** For a kind with many receivers: a slow one occupies only this many slots, and delays no other. */
  protected readonly concurrencyPerReceiver?: number;
  /** If a node dies during a delivery, another retries when the lease ends. A live node renews it. */
  protected abstract readonly lease: number;

  private readonly inFlight = new Map<OutboxMessage, Promise<void>>();
  private claiming: Promise<void> | undefined;
  private isInOutage = false;

  constructor(
    protected readonly outbox: OutboxRepository,
    private readonly lifecycle: LifecycleService,
    protected readonly clock: Clock,
    protected readonly log: Log,
  ) {}

  protected abstract deliver(payload: Payload, message: OutboxMessage): Promise<void>;
  protected abstract onFailure(
    message: OutboxMessage,
    error: unknown,
    now: Date,
  ): DeliveryOutcome | Promise<DeliveryOutcome>;

  /** Starts delivering as many due messages as there are free slots. Does not wait for delivery. */
  deliverDue(): Promise<void> {
    return (this.claiming ??= this.claim().finally(() => (this.claiming = undefined)));
  }

  async onModuleDestroy(): Promise<void> {
    await Promise.allSettled([this.claiming]);
    await Promise.all(this.inFlight.values());
  }

  private async claim(): Promise<void> {
    while (this.inFlight.size < this.concurrency && !this.lifecycle.stopping.aborted) {
      const [now, inFlight] = [this.clock.now(), [...this.inFlight.keys()]];
      const count = this.concurrency - inFlight.length;
      const batch = await this.leaseDue({ count, now, until: plus(now, this.lease), inFlight });
      for (const message of batch) this.inFlight.set(message, this.process(message, now));
      if (batch.length < count || this.isInOutage) return;
    }
  }

  private leaseDue(claim: Claim): Promise<OutboxMessage[]> {
    return this.concurrencyPerReceiver
      ? this.outbox.claimForEachReceiver(this.kind, claim, this.concurrencyPerReceiver)
      : this.outbox.claim(this.kind, claim);
  }

  private async process(message: OutboxMessage, claimedAt: Date): Promise<void> {
    const { id, kind } = message;
    let mayGoOn = false;
    try {
      const { retryAt, isOutage } = await this.attempt(message, claimedAt);
      this.isInOutage = isOutage;
      await (retryAt ? this.outbox.postpone(message, retryAt) : this.outbox.remove(message));
      mayGoOn = !isOutage;
    } catch (error) {
      this.log.error('Could not record an attempt at delivery', error, { [kind]: id });
    }
    this.inFlight.delete(message);
    // If this claim fails, the next poll reports it.
    if (mayGoOn) this.deliverDue().catch(() => undefined);
  }

  private async attempt(message: OutboxMessage, claimedAt: Date): Promise<DeliveryOutcome> {
    const finished = new AbortController();
    const renewing = this.renewLease(message, claimedAt, finished.signal);
    try {
      await this.deliver(this.outbox.payloadOf(message) as Payload, message);
      return { retryAt: undefined, isOutage: false };
    } catch (error) {
      return await this.onFailure(message, error, this.clock.now());
    } finally {
      finished.abort();
      // Wait for any renewal in flight, which could otherwise overwrite the retry time.
      await renewing;
    }
  }

  private async renewLease(
    message: OutboxMessage,
    claimedAt: Date,
    signal: AbortSignal,
  ): Promise<void> {
    let renewedAt = claimedAt;
    while (await sleep(RENEWAL_CHECK_INTERVAL, true, { signal }).catch(() => false)) {
      const now = this.clock.now();
      if (now < plus(renewedAt, this.lease / 4)) continue;
      try {
        await this.outbox.postpone(message, plus(now, this.lease));
        renewedAt = now;
      } catch (error) {
        this.log.debug('Could not renew a lease', { [message.kind]: message.id, err: error });
      }
    }
  }
}
