import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import {
  BATCH_SIZE,
  batchesOf,
  Database,
  type Page,
  pageOf,
  type PageQuery,
  readCursor,
  type Transaction,
} from '../platform';
import { Delivery, type DeliveryStatus } from './delivery.entity';
import type { WebhookRef } from './webhook.entity';

export type Outcome = Pick<Delivery, 'status' | 'attempts' | 'lastFailure' | 'updatedAt'>;

const POSITION = /^delivery (\d{1,14}) ([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/;

@Injectable()
export class DeliveryRepository {
  constructor(
    @InjectRepository(Delivery) private readonly deliveries: Repository<Delivery>,
    private readonly database: Database,
  ) {}

  async insert(tx: Transaction, deliveries: Delivery[]): Promise<void> {
    for (const batch of batchesOf(deliveries)) await tx.join(this.deliveries).insert(batch);
  }

  find({ tenantId, webhookId }: WebhookRef, id: string): Promise<Delivery | null> {
    return this.deliveries.findOneBy({ tenantId, webhookId, id });
  }

  /** The newest first. */
  async page(
    { tenantId, webhookId }: WebhookRef,
    { status, limit, cursor }: PageQuery & { status?: DeliveryStatus },
  ): Promise<Page<Delivery>> {
    const [time, id] = readCursor(cursor, POSITION) ?? [];
    const query = this.deliveries
      .createQueryBuilder('delivery')
      .where({ tenantId, webhookId, ...(status && { status }) })
      .orderBy({ 'delivery.createdAt': 'DESC', 'delivery.id': 'DESC' })
      .limit(limit + 1);
    if (time) {
      const position = { time: new Date(Number(time)), id };
      query.andWhere('(delivery.createdAt, delivery.id) < (:time, :id)', position);
    }
    const positionOf = (row: Delivery): string => `delivery ${row.createdAt.getTime()} ${row.id}`;
    return pageOf(await query.getMany(), limit, positionOf);
  }

  /** False if the delivery is settled already, as after a repeated attempt. */
  async recordOutcome(tx: Transaction, id: string, outcome: Outcome): Promise<boolean> {
    const { affected } = await tx.join(this.deliveries).update({ id, status: 'pending' }, outcome);
    return affected === 1;
  }

  /** The pending delivery that has `count` newer ones, if there is one. */
  async pendingBehind(webhookId: string, count: number): Promise<Delivery | undefined> {
    const [delivery] = await this.deliveries.find({
      where: { webhookId, status: 'pending' },
      order: { createdAt: 'DESC', id: 'DESC' },
      skip: count,
      take: 1,
    });
    return delivery;
  }

  /** Drops a batch of the pending deliveries up to and including `last`, and returns their ids. */
  async dropBatch(tx: Transaction, last: Delivery, cause: string, at: Date): Promise<string[]> {
    const rows = await tx.query<{ id: string }>(
      `UPDATE webhook_deliveries SET status = 'dropped', last_failure = $4, updated_at = $5
       WHERE id = ANY(ARRAY(
         SELECT id FROM webhook_deliveries
         WHERE webhook_id = $1 AND status = 'pending' AND (created_at, id) <= ($2, $3)
         ORDER BY created_at, id LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED
       )) RETURNING id`,
      [last.webhookId, last.createdAt, last.id, cause, at],
    );
    return rows.map(({ id }) => id);
  }

  deleteSettledBatch(from: Date, to: Date): Promise<{ at: Date }[]> {
    return this.database.query(
      `DELETE FROM webhook_deliveries WHERE id = ANY(ARRAY(
         SELECT id FROM webhook_deliveries WHERE status <> 'pending' AND updated_at BETWEEN $1 AND $2
         ORDER BY updated_at LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED
       )) RETURNING updated_at AS at`,
      [from, to],
    );
  }
}
