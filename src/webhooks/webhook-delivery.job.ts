import { Injectable } from '@nestjs/common';
import { Interval } from '@nestjs/schedule';
import { type AuditEvent, AuditEventDto, AuditService } from '../audit';
import {
  type DeliveryOutcome,
  type OutboxMessage,
  OutboxRepository,
  OutboxWorker,
} from '../outbox';
import {
  Clock,
  Database,
  JobRunnerService,
  LifecycleService,
  Log,
  OUTBOUND_DEADLINE,
  OutboundError,
  OutboundHttpService,
} from '../platform';
import { TenantCacheService } from '../tenants';
import { DeliveryService, type QueuedDelivery } from './delivery.service';
import { nextAttemptAt } from './webhook-retries';
import { WebhookSecretService } from './webhook-secret.service';
import { NOT_FAILING, type Webhook } from './webhook.entity';
import { WebhookRepository } from './webhook.repository';
import { WebhooksService } from './webhooks.service';

const POLL_INTERVAL = 250;
const GONE = 410;

/** The outbox's worker for webhooks. */
@Injectable()
export class WebhookDeliveryJob extends OutboxWorker<QueuedDelivery> {
  protected readonly kind = 'webhook';
  protected readonly concurrency = 512;
  protected override readonly concurrencyPerReceiver = 8;
  protected readonly lease = 2 * OUTBOUND_DEADLINE;

  constructor(
    private readonly webhooks: WebhooksService,
    private readonly repository: WebhookRepository,
    private readonly deliveries: DeliveryService,
    private readonly secrets: WebhookSecretService,
    private readonly tenants: TenantCacheService,
    private readonly http: OutboundHttpService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly jobs: JobRunnerService,
    outbox: OutboxRepository,
    lifecycle: LifecycleService,
    clock: Clock,
    log: Log,
  ) {
    super(outbox, lifecycle, clock, log);
  }

  @Interval(POLL_INTERVAL)
  tick(): void {
    this.jobs.run('webhooks', () => this.deliverDue());
  }

  /** Each attempt reads the webhook and the event anew, and so sees a corrected URL or an erasure. */
  protected async deliver(queued: QueuedDelivery, { id, attempts }: OutboxMessage): Promise<void> {
    const delivery = { id, webhookId: queued.webhookId };
    const drop = (lastFailure: string): Promise<void> =>
      this.database.transaction((tx) =>
        this.deliveries.record(tx, delivery, {
          status: 'dropped',
          attempts: attempts - 1,
          lastFailure,
        }),
      );
    const webhook = await this.repository.find(queued);
    if (!webhook || webhook.disabledReason) return drop('the webhook was switched off');
    const event = await this.audit.find(queued.tenantId, queued.eventSeq);
    if (!event) return drop('its event had left the audit log');

    const status = await this.post(webhook, event);
    const lastFailure = status >= 200 && status < 300 ? null : `it answered ${status}`;
    if (lastFailure && status !== GONE) throw new OutboundError(lastFailure);
    await this.database.transaction(async (tx) => {
      const outcome = lastFailure ? 'failed' : 'delivered';
      await this.deliveries.record(tx, delivery, { status: outcome, attempts, lastFailure });
      if (status === GONE) await this.webhooks.disableAsGone(tx, webhook);
      else if (webhook.failingSince) await this.repository.update(tx, webhook.id, NOT_FAILING);
    });
  }

  protected async onFailure(
    message: OutboxMessage,
    error: unknown,
    now: Date,
  ): Promise<DeliveryOutcome> {
    // The fault is Latchkey's own. The message is tried again when its lease ends.
    if (!(error instanceof OutboundError)) throw error;
    const { id, attempts, createdAt } = message;
    const { webhookId } = this.outbox.payloadOf(message) as QueuedDelivery;
    const retryAt = nextAttemptAt(attempts, createdAt, now);
    const cause = error.message;
    const isNewCause = await this.database.transaction(async (tx) => {
      const status = retryAt ? 'pending' : 'failed';
      await this.deliveries.record(tx, { id, webhookId }, { status, attempts, lastFailure: cause });
      return this.repository.noteFailure(tx, webhookId, cause, now);
    });
    if (isNewCause) this.log.warn('A webhook is failing', { webhook: webhookId, cause });
    // Otherwise an endpoint that refuses at once would have its whole backlog tried in a tight loop.
    return { retryAt, isOutage: true };
  }

  private async post(webhook: Webhook, event: AuditEvent): Promise<number> {
    const { slug } = await this.tenants.byId(event.tenantId);
    const data = { ...AuditEventDto.from(event), tenant: slug };
    const body = JSON.stringify({ type: event.type, timestamp: event.occurredAt, data });
    const signed = this.secrets.headersFor(webhook, event.id, body);
    const headers = { 'Content-Type': 'application/json', ...signed };
    return (await this.http.send(new URL(webhook.url), { method: 'POST', headers, body })).status;
  }
}
