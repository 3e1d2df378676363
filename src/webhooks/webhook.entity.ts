import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import type { EventCatalogue } from '../audit';
import { TenantEntity } from '../tenants';

/** An endpoint that is sent its tenant's audit events. */
@Entity('webhooks')
@Index('webhooks_by_tenant', ['tenantId'])
export class Webhook {
  @PrimaryColumn('uuid') id!: string;

  @ForeignKey(() => TenantEntity, { name: 'webhooks_tenant' })
  @Column('uuid')
  tenantId!: string;

  @Column('text') url!: string;
  /** If it is empty, every event that is not routine. */
  @Column('text', { array: true }) events!: string[];

  @Column('bytea') sealedSecret!: Buffer;
  @Column('bytea', { nullable: true }) sealedPreviousSecret!: Buffer | null;
  @Column('timestamptz', { nullable: true }) previousSecretUntil!: Date | null;

  /** Null while it is switched on. `gone` means that it answered 410. */
  @Column('text', { nullable: true })
  disabledReason!: EventCatalogue['webhook.disabled']['reason'] | null;

  /** No attempt has succeeded since this one failed. */
  @Column('timestamptz', { nullable: true }) failingSince!: Date | null;
  @Column('text', { nullable: true }) lastFailure!: string | null;
  /** How many deliveries have ever failed or been dropped. */
  @Column('bigint') undeliveredCount!: string;
  @Column('timestamptz') createdAt!: Date;
}

export const NOT_FAILING = { failingSince: null, lastFailure: null };

export interface WebhookRef {
  tenantId: string;
  webhookId: string;
}
