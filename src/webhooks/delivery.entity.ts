import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

export const DELIVERY_STATUSES = ['pending', 'delivered', 'failed', 'dropped'] as const;
export type DeliveryStatus = (typeof DELIVERY_STATUSES)[number];

/**
 * One event on its way to one webhook. It points to the audit log and holds no copy, so what is
 * erased there is erased here. It has no foreign key, so deleting a webhook can neither fail nor
 * wait for a transaction that records an event.
 */
@Entity('webhook_deliveries')
@Index('webhook_deliveries_by_webhook', ['webhookId', 'createdAt', 'id'])
@Index('webhook_deliveries_by_status', ['webhookId', 'status', 'createdAt', 'id'])
@Index('webhook_deliveries_by_age', ['updatedAt'], { where: `status <> 'pending'` })
export class Delivery {
  /** Also the id of its message in the outbox. */
  @PrimaryColumn('uuid') id!: string;
  @Column('uuid') tenantId!: string;
  @Column('uuid') webhookId!: string;

  @Column('bigint') eventSeq!: string;
  @Column('uuid') eventId!: string;
  @Column('text') eventType!: string;

  @Column('text') status!: DeliveryStatus;
  @Column('integer') attempts!: number;
  /** Why the last attempt failed, or why the delivery was dropped. */
  @Column('text', { nullable: true }) lastFailure!: string | null;
  @Column({ type: 'timestamptz', precision: 3 }) createdAt!: Date;
  @Column('timestamptz') updatedAt!: Date;
}

export type NewDelivery = Pick<
  Delivery,
  'tenantId' | 'webhookId' | 'eventSeq' | 'eventId' | 'eventType'
>;
