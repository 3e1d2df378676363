import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { AuditService, BY_SYSTEM, type EventContext, type Initiator } from '../audit';
import type { NewSecretDto } from '../clients';
import {
  ApiError,
  Clock,
  Config,
  Database,
  isLoopbackHost,
  isRefusedOnSight,
  Log,
  type Page,
  parseDuration,
  plus,
  type Transaction,
} from '../platform';
import type { DeliveryQuery } from './delivery.dto';
import type { Delivery } from './delivery.entity';
import { DeliveryRepository } from './delivery.repository';
import { DeliveryService } from './delivery.service';
import { WebhookSecretService } from './webhook-secret.service';
import type {
  ChangedWebhook,
  NewWebhookDto,
  WebhookChangesDto,
  WebhookWithSecret,
} from './webhook.dto';
import { NOT_FAILING, type Webhook, type WebhookRef } from './webhook.entity';
import { WebhookRepository } from './webhook.repository';

/** Each adds two rows to the transaction of every event that it takes. */
const MAX_WEBHOOKS_PER_TENANT = 20;

/** What an admin does with webhooks, through the API or the command line. */
@Injectable()
export class WebhooksService {
  constructor(
    private readonly webhooks: WebhookRepository,
    private readonly deliveries: DeliveryService,
    private readonly history: DeliveryRepository,
    private readonly secrets: WebhookSecretService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly config: Config,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  list(tenantId: string): Promise<Webhook[]> {
    return this.webhooks.allOf(tenantId);
  }

  async create(
    tenantId: string,
    { url, events = [] }: NewWebhookDto,
    by: Initiator,
  ): Promise<WebhookWithSecret> {
    const id = randomUUID();
    const { secret, sealedSecret } = this.secrets.generate(id);
    const webhook: Webhook = {
      id,
      tenantId,
      url,
      events,
      sealedSecret,
      sealedPreviousSecret: null,
      previousSecretUntil: null,
      disabledReason: null,
      ...NOT_FAILING,
      undeliveredCount: '0',
      createdAt: this.clock.now(),
    };
    await this.database.withAdvisoryLock(['webhooks', tenantId], async (tx) => {
      if ((await this.webhooks.allOf(tenantId, tx)).length >= MAX_WEBHOOKS_PER_TENANT)
        throw new ApiError('limit_reached', {
          detail: `A tenant can have ${MAX_WEBHOOKS_PER_TENANT} webhooks. Delete one first.`,
        });
      // First, so that it is not sent to this endpoint, which cannot have its secret yet.
      const details = settingsOf(webhook);
      await this.audit.record(tx, { ...this.about(webhook, by), type: 'webhook.created', details });
      await this.webhooks.insert(tx, webhook);
    });
    return { ...(await this.onceInEffect(webhook)), secret };
  }

  async update(
    ref: WebhookRef,
    request: WebhookChangesDto,
    by: Initiator,
  ): Promise<ChangedWebhook> {
    const webhook = await this.change(ref, async (tx, before) => {
      const wasEnabled = before.disabledReason === null;
      const { url = before.url, events = before.events, enabled = wasEnabled } = request;
      const changes = {
        url,
        events,
        disabledReason: enabled ? null : (before.disabledReason ?? 'admin'),
        ...((url !== before.url || enabled !== wasEnabled) && NOT_FAILING),
      };
      await this.webhooks.update(tx, before.id, changes);

      const after = { ...before, ...changes };
      const [event, id] = [this.about(before, by), { webhook_id: before.id }];
      if (url !== before.url || !isDeepStrictEqual(events, before.events))
        await this.audit.record(tx, {
          ...event,
          type: 'webhook.updated',
          details: settingsOf(after),
        });
      if (enabled && !wasEnabled)
        await this.audit.record(tx, { ...event, type: 'webhook.enabled', details: id });
      if (!enabled && wasEnabled)
        await this.audit.record(tx, {
          ...event,
          type: 'webhook.disabled',
          details: { ...id, reason: 'admin' },
        });
      return after;
    });
    return this.onceInEffect(webhook);
  }

  /** For an endpoint that answered 410, unless its URL has been changed meanwhile. */
  async disableAsGone(tx: Transaction, { id, tenantId, url }: Webhook): Promise<void> {
    const webhook = await this.webhooks.findForChange(tx, { tenantId, webhookId: id });
    if (webhook?.url !== url || webhook.disabledReason) return;
    await this.webhooks.update(tx, id, { disabledReason: 'gone', ...NOT_FAILING });
    await this.audit.record(tx, {
      ...this.about(webhook, BY_SYSTEM),
      type: 'webhook.disabled',
      details: { webhook_id: id, reason: 'gone' },
    });
    tx.afterCommit(() => {
      this.log.warn('A webhook answered 410, and is switched off', { webhook: id });
    });
  }

  /** The replaced secret signs too, for `overlap`. Any older secret stops at once. */
  replaceSecret(
    ref: WebhookRef,
    { overlap }: NewSecretDto,
    by: Initiator,
  ): Promise<WebhookWithSecret> {
    return this.change(ref, async (tx, webhook) => {
      const { secret, sealedSecret } = this.secrets.generate(webhook.id);
      const previousSecretUntil = plus(this.clock.now(), parseDuration(overlap) ?? 0);
      const changes = {
        sealedSecret,
        sealedPreviousSecret: webhook.sealedSecret,
        previousSecretUntil,
      };
      await this.webhooks.update(tx, webhook.id, changes);
      await this.audit.record(tx, {
        ...this.about(webhook, by),
        type: 'webhook.secret_replaced',
        details: { webhook_id: webhook.id, previous_secret_expires_at: previousSecretUntil },
      });
      return { ...webhook, ...changes, secret, warnings: [] };
    });
  }

  /** Its pending deliveries are dropped as they come due, and its history is purged by age. */
  delete(ref: WebhookRef, by: Initiator): Promise<void> {
    return this.change(ref, async (tx, webhook) => {
      await this.webhooks.delete(tx, webhook.id);
      const details = { webhook_id: webhook.id };
      await this.audit.record(tx, { ...this.about(webhook, by), type: 'webhook.deleted', details });
    });
  }

  /** The test is an event like any other, which `DELIVERIES_OWED` gives to this webhook alone. */
  sendTest(ref: WebhookRef, by: Initiator): Promise<void> {
    return this.change(ref, async (tx, webhook) => {
      if (webhook.disabledReason) throw new ApiError('webhook_disabled');
      const details = { webhook_id: webhook.id };
      await this.audit.record(tx, { ...this.about(webhook, by), type: 'webhook.tested', details });
    });
  }

  async deliveriesOf(ref: WebhookRef, query: DeliveryQuery): Promise<Page<Delivery>> {
    if (!(await this.webhooks.find(ref))) throw new ApiError('webhook_not_found');
    return this.history.page(ref, query);
  }

  /** Queues a new delivery of the same event, so the receiver sees the same `webhook-id`. */
  async replay(ref: WebhookRef, deliveryId: string, by: Initiator): Promise<void> {
    const delivery = await this.history.find(ref, deliveryId);
    const event = delivery && (await this.audit.find(ref.tenantId, delivery.eventSeq));
    await this.change(ref, async (tx, webhook) => {
      if (!event) throw new ApiError('delivery_not_found');
      if (webhook.disabledReason) throw new ApiError('webhook_disabled');
      await this.deliveries.queue(tx, [delivery]);
      const details = { webhook_id: webhook.id, event_id: event.id };
      await this.audit.record(tx, {
        ...this.about(webhook, by),
        type: 'webhook.replayed',
        details,
      });
    });
  }

  private change<T>(
    ref: WebhookRef,
    work: (tx: Transaction, webhook: Webhook) => Promise<T>,
  ): Promise<T> {
    return this.database.transaction(async (tx) => {
      const webhook = await this.webhooks.findForChange(tx, ref);
      if (!webhook) throw new ApiError('webhook_not_found');
      return work(tx, webhook);
    });
  }

  /** Never rejects: the change has committed, and its reply may be the only sight of a secret. */
  private async onceInEffect(webhook: Webhook): Promise<ChangedWebhook> {
    const isInEffect = await this.audit.waitForOpenWriters().catch(() => false);
    const url = new URL(webhook.url);
    const warnings = [
      isRefusedOnSight(url, this.config) &&
        `Nothing will reach ${url.origin} until its address is in OUTBOUND_ALLOW.`,
      url.protocol === 'http:' &&
        !isLoopbackHost(url.hostname) &&
        `${url.origin} is not HTTPS, so the network can read the events that go to it.`,
      !isInEffect &&
        'A transaction that began earlier may still be open. Its events may not be sent.',
    ];
    return { ...webhook, warnings: warnings.filter((warning) => warning !== false) };
  }

  private about({ tenantId }: Webhook, by: Initiator): EventContext {
    return { tenantId, at: this.clock.now(), by };
  }
}

function settingsOf({ id, url, events }: Webhook): {
  webhook_id: string;
  origin: string;
  events: string[];
} {
  return { webhook_id: id, origin: new URL(url).origin, events };
}
