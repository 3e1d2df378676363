import { Injectable } from '@nestjs/common';
import { Interval } from '@nestjs/schedule';
import type { Counter } from 'prom-client';
import { AuditService, BY_SYSTEM } from '../audit';
import { ClientRepository } from '../clients';
import {
  type DeliveryOutcome,
  type OutboxMessage,
  OutboxRepository,
  OutboxWorker,
} from '../outbox';
import {
  Clock,
  Database,
  FORM,
  JobRunnerService,
  LifecycleService,
  Log,
  MetricsService,
  OUTBOUND_DEADLINE,
  OutboundError,
  OutboundHttpService,
} from '../platform';
import { OpenIdTokenService } from '../tokens';
import type { SignOutStatus } from './receipt.entity';
import { ReceiptRepository } from './receipt.repository';
import type { QueuedLogout } from './logout-queue.service';
import { nextAttemptAt } from './logout-retries';

const POLL_INTERVAL = 250;

/** The outbox's worker for OpenID Connect's back-channel logout. */
@Injectable()
export class LogoutDeliveryJob extends OutboxWorker<QueuedLogout> {
  protected readonly kind = 'logout';
  protected readonly concurrency = 512;
  protected override readonly concurrencyPerReceiver = 16;
  protected readonly lease = 2 * OUTBOUND_DEADLINE;

  private readonly results: Counter<'result'>;
  /** By client id: why its logouts are failing, so that each cause is logged once. */
  private readonly reportedCauses = new Map<string, string>();

  constructor(
    private readonly clients: ClientRepository,
    private readonly receipts: ReceiptRepository,
    private readonly tokens: OpenIdTokenService,
    private readonly http: OutboundHttpService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly jobs: JobRunnerService,
    outbox: OutboxRepository,
    lifecycle: LifecycleService,
    clock: Clock,
    log: Log,
    metrics: MetricsService,
  ) {
    super(outbox, lifecycle, clock, log);
    this.results = metrics.counter(
      'backchannel_logouts_total',
      'Attempts to tell an app of a sign-out, by result',
      ['result'],
    );
  }

  @Interval(POLL_INTERVAL)
  tick(): void {
    this.jobs.run('logouts', () => this.deliverDue());
  }

  /** Reads the URI for each attempt, so that correcting it also mends the logouts that wait. */
  protected async deliver(logout: QueuedLogout, message: OutboxMessage): Promise<void> {
    const [client] = await this.clients.findAll([logout.clientId]);
    if (!client?.backchannelLogoutUri) return this.record(logout, message, 'not_notified');

    // Some apps end all of a user's sessions when they see `sub`. After a superseded session, that
    // would end the one that has just begun, and the user could never stay signed in.
    const subject = logout.reason === 'superseded' ? { ...logout, userId: undefined } : logout;
    const { status } = await this.http.send(new URL(client.backchannelLogoutUri), {
      method: 'POST',
      headers: { 'Content-Type': FORM },
      body: `logout_token=${this.tokens.logoutToken(subject)}`,
    });
    // Nothing else counts: a redirect usually leads to a sign-in page, and 202 promises nothing.
    if (status !== 200 && status !== 204) throw new OutboundError(`it answered ${status}`);
    this.reportedCauses.delete(client.id);
    await this.record(logout, message, 'acknowledged');
  }

  protected async onFailure(
    message: OutboxMessage,
    error: unknown,
    now: Date,
  ): Promise<DeliveryOutcome> {
    // The fault is Latchkey's own. The message is tried again when its lease ends.
    if (!(error instanceof OutboundError)) throw error;
    const logout = this.outbox.payloadOf(message) as QueuedLogout;
    const retryAt = nextAttemptAt(message.attempts, message.createdAt, now);
    const fields = { client: logout.clientId, cause: error.message };
    if (!retryAt) this.log.warn('Gave up on telling an app of a sign-out', fields);
    else if (this.reportedCauses.get(logout.clientId) !== error.message)
      this.log.warn('Cannot tell an app of a sign-out, and will keep trying', fields);
    this.reportedCauses.set(logout.clientId, error.message);

    await this.record(logout, message, retryAt ? 'retrying' : 'failed', error.message);
    return { retryAt, isOutage: false };
  }

  private async record(
    { tenantId, userId, sessionId, clientId }: QueuedLogout,
    { attempts }: OutboxMessage,
    status: SignOutStatus,
    cause: string | null = null,
  ): Promise<void> {
    const at = this.clock.now();
    const attempt = { status, attempts, lastFailure: cause, updatedAt: at };
    const [event, details] = [
      { tenantId, userId, sessionId, at, by: BY_SYSTEM },
      { client_id: clientId, attempts },
    ];
    await this.database.transaction(async (tx) => {
      if (!(await this.receipts.recordAttempt(tx, sessionId, attempt))) return;
      if (status === 'acknowledged')
        await this.audit.record(tx, { ...event, type: 'app.logout_acknowledged', details });
      if (status === 'failed')
        await this.audit.record(tx, { ...event, type: 'app.logout_failed', details });
    });
    this.results.inc({ result: status });
  }
}
