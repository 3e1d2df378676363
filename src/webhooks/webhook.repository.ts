import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { LessThanOrEqual, Repository } from 'typeorm';
import { Database, type Sql, type Transaction } from '../platform';
import { Webhook, type WebhookRef } from './webhook.entity';

/**
 * For `AuditService.forward`: a `NewDelivery` for each new event and each webhook that takes it. A
 * test goes to its own webhook alone. `OFFSET 0` keeps this an index lookup for each event, where the
 * planner might hash every tenant's webhooks.
 */
export const DELIVERIES_OWED = `
  SELECT tenant_id AS "tenantId", webhook.id AS "webhookId",
    seq AS "eventSeq", stored.id AS "eventId", type AS "eventType"
  FROM stored, LATERAL (
    SELECT id FROM webhooks WHERE tenant_id = stored.tenant_id AND disabled_reason IS NULL AND CASE
      WHEN type = 'webhook.tested' THEN details->>'webhook_id' = id::text
      WHEN events = '{}' THEN NOT routine
      ELSE type = ANY(events) END
    OFFSET 0
  ) AS webhook`;

@Injectable()
export class WebhookRepository {
  constructor(
    @InjectRepository(Webhook) private readonly webhooks: Repository<Webhook>,
    private readonly database: Database,
  ) {}

  allOf(tenantId: string, sql: Sql = this.database): Promise<Webhook[]> {
    return sql.join(this.webhooks).find({ where: { tenantId }, order: { createdAt: 'ASC' } });
  }

  find({ tenantId, webhookId: id }: WebhookRef): Promise<Webhook | null> {
    return this.webhooks.findOneBy({ tenantId, id });
  }

  findForChange(tx: Transaction, { tenantId, webhookId: id }: WebhookRef): Promise<Webhook | null> {
    return tx
      .join(this.webhooks)
      .findOne({ where: { tenantId, id }, lock: { mode: 'pessimistic_write' } });
  }

  failingSince(time: Date): Promise<Webhook[]> {
    return this.webhooks.findBy({ failingSince: LessThanOrEqual(time) });
  }

  async insert(tx: Transaction, webhook: Webhook): Promise<void> {
    await tx.join(this.webhooks).insert(webhook);
  }

  async update(tx: Transaction, id: string, changes: Partial<Webhook>): Promise<void> {
    await tx.join(this.webhooks).update({ id }, changes);
  }

  /** False, with nothing written, if the last attempt failed for the same cause. */
  async noteFailure(tx: Transaction, id: string, cause: string, at: Date): Promise<boolean> {
    const changed = await tx.query(
      `UPDATE webhooks SET last_failure = $2, failing_since = coalesce(failing_since, $3)
       WHERE id = $1 AND last_failure IS DISTINCT FROM $2 RETURNING id`,
      [id, cause, at],
    );
    return changed.length > 0;
  }

  async countUndelivered(tx: Transaction, id: string, count: number): Promise<void> {
    await tx.join(this.webhooks).increment({ id }, 'undeliveredCount', count);
  }

  async delete(tx: Transaction, id: string): Promise<void> {
    await tx.join(this.webhooks).delete({ id });
  }
}
