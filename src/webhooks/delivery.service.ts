import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import type { Counter } from 'prom-client';
import { AuditService } from '../audit';
import { OutboxRepository } from '../outbox';
import { Clock, MetricsService, type Transaction } from '../platform';
import type { Delivery, DeliveryStatus, NewDelivery } from './delivery.entity';
import { DeliveryRepository, type Outcome } from './delivery.repository';
import { DELIVERIES_OWED, WebhookRepository } from './webhook.repository';

export type QueuedDelivery = Pick<Delivery, 'tenantId' | 'webhookId' | 'eventSeq'>;

/** Queues deliveries in their event's transaction, and keeps count of what becomes of them. */
@Injectable()
export class DeliveryService {
  private readonly results: Counter<'result'>;

  constructor(
    private readonly deliveries: DeliveryRepository,
    private readonly webhooks: WebhookRepository,
    private readonly outbox: OutboxRepository,
    private readonly clock: Clock,
    audit: AuditService,
    metrics: MetricsService,
  ) {
    this.results = metrics.counter(
      'webhook_deliveries_total',
      'Attempts and drops of webhook deliveries, by the status that they left',
      ['result'],
    );
    audit.forward(DELIVERIES_OWED, (tx, owed) => this.queue(tx, owed));
  }

  async queue(tx: Transaction, owed: NewDelivery[]): Promise<void> {
    const at = this.clock.now();
    const deliveries = owed.map((each): Delivery => ({
      ...each,
      id: randomUUID(),
      status: 'pending',
      attempts: 0,
      lastFailure: null,
      createdAt: at,
      updatedAt: at,
    }));
    await this.deliveries.insert(tx, deliveries);
    const messages = deliveries.map(({ id, tenantId, webhookId, eventSeq }) => ({
      id,
      payload: { tenantId, webhookId, eventSeq } satisfies QueuedDelivery,
      receiver: webhookId,
    }));
    await this.outbox.add(tx, 'webhook', messages, at);
  }

  async record(
    tx: Transaction,
    { id, webhookId }: Pick<Delivery, 'id' | 'webhookId'>,
    outcome: Omit<Outcome, 'updatedAt'>,
  ): Promise<void> {
    if (await this.deliveries.recordOutcome(tx, id, { ...outcome, updatedAt: this.clock.now() }))
      await this.count(tx, webhookId, outcome.status, 1);
  }

  /** Drops a batch of the pending deliveries up to and including `last`, and returns how many. */
  async dropBatch(tx: Transaction, last: Delivery, cause: string): Promise<number> {
    const ids = await this.deliveries.dropBatch(tx, last, cause, this.clock.now());
    await this.outbox.withdraw(tx, ids);
    await this.count(tx, last.webhookId, 'dropped', ids.length);
    return ids.length;
  }

  private async count(
    tx: Transaction,
    webhookId: string,
    status: DeliveryStatus,
    count: number,
  ): Promise<void> {
    if (status === 'failed' || status === 'dropped')
      await this.webhooks.countUndelivered(tx, webhookId, count);
    tx.afterCommit(() => {
      this.results.inc({ result: status }, count);
    });
  }
}
