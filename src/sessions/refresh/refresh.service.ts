import { Injectable } from '@nestjs/common';
import {
  AuditService,
  BY_SYSTEM,
  byClient,
  byUser,
  type EventCatalogue,
  type EventContext,
} from '../../audit';
import { type Client, ClientCacheService } from '../../clients';
import { GeolocationService } from '../../geolocation';
import {
  afterPendingIo,
  ApiError,
  type ClientCaller,
  Clock,
  Database,
  type RequestSource,
  sameHash,
  Secrets,
  sha256,
} from '../../platform';
import { type Policy, TenantCacheService } from '../../tenants';
import { RefreshToken } from '../../tokens';
import { TokenIssuerService, type Tokens } from '../access-tokens/token-issuer.service';
import { presentedParts } from '../binding/fingerprint';
import { SessionAnomalyService } from '../binding/session-anomaly.service';
import type { PresentedProof } from '../device-keys/dpop.service';
import { KeyCheckService, type KeyEvidence } from '../device-keys/key-check.service';
import { endedError, refreshedLifetime, withActivity } from '../expiry/session-lifetime';
import { SessionEndService } from '../revocation/session-end.service';
import { SessionQueryService } from '../session-query.service';
import type { EndReason, Session } from '../session.entity';
import { decideRefresh, type RefreshAttempt, type RefreshDecision } from './decide-refresh';
import { LostReplyService } from './lost-reply.service';
import { RefreshMetricsService } from './refresh-metrics.service';
import { hashIdempotencyKey, lostReplyMark } from './reuse-detection';
import { RotationService } from './rotation.service';
import { issuedSuccessor, newSuccessor } from './successor';

/** How a refresh arrived, on whichever protocol. */
export interface RefreshTransport {
  idempotencyKey: string | undefined;
  proof: PresentedProof | undefined;
  /** Whether the caller has stopped waiting for the answer. */
  hasHungUp: () => boolean;
}

export interface RefreshRequest extends RefreshTransport, KeyEvidence {
  refreshToken: string;
  /** The end user's address and device, as far as they are known. */
  source: RequestSource;
  /** Accept only this tenant's tokens. Ignored if `client` is given, whose tenant applies. */
  tenantId?: string;
  /** The client that is calling, if one is. */
  client?: ClientCaller;
  /** The client that the session must belong to. */
  clientId?: string | null;
  /** Scopes that the session must have. */
  scopes?: string[];
  /** From a browser: the idempotency keys of its unanswered refreshes. */
  retryKeys?: string[];
  /** From a browser: calls `listener` if the reply, and so the new cookie, is never written. */
  onLostReply?: (listener: () => void) => void;
}

/** Everything that one decision was made from. */
interface RefreshContext {
  session: Session;
  token: RefreshToken;
  attempt: RefreshAttempt;
  policy: Policy;
  event: EventContext;
  onLostReply: RefreshRequest['onLostReply'];
}

/**
 * How many milliseconds a disconnect may arrive after its request, through a proxy or over a
 * network link that has just recovered.
 */
const HANG_UP_LAG = 50;

/**
 * Whether the caller has disconnected. A stalled node can process a refresh long after the client
 * timed out, retried on another node and rotated again. That looks like reuse but is not theft, and
 * a thief gains nothing by disconnecting. After a stall the database's answer may be read before
 * the disconnect, so wait for pending I/O first.
 */
export async function isAbandoned({ hasHungUp }: RefreshTransport): Promise<boolean> {
  await new Promise<void>((resolve) => afterPendingIo(HANG_UP_LAG, resolve));
  return hasHungUp();
}

/** A session from before `require_dpop` was set cannot be bound now: a thief might be first. */
export function assertBoundIfRequired({ boundKey }: Session, { requireDpop }: Client): void {
  if (!requireDpop || boundKey) return;
  const detail = 'Its client now requires DPoP. Sign in again, with a proof.';
  throw new ApiError('invalid_refresh_token', { detail });
}

function senderHashOf({ ipAddress, userAgent }: RequestSource): Buffer {
  return sha256(JSON.stringify([ipAddress, userAgent]));
}

/**
 * Refreshes with optimistic concurrency: read the session, decide, then compare-and-swap. A request
 * that loses the race reads and decides again.
 */
@Injectable()
export class RefreshService {
  constructor(
    private readonly sessionQuery: SessionQueryService,
    private readonly keyCheck: KeyCheckService,
    private readonly rotations: RotationService,
    private readonly lostReplies: LostReplyService,
    private readonly sessionEnd: SessionEndService,
    private readonly issuer: TokenIssuerService,
    private readonly anomalies: SessionAnomalyService,
    private readonly tenants: TenantCacheService,
    private readonly clients: ClientCacheService,
    private readonly geolocation: GeolocationService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly secrets: Secrets,
    private readonly clock: Clock,
    private readonly metrics: RefreshMetricsService,
  ) {}

  async refresh(request: RefreshRequest): Promise<Tokens> {
    const now = this.clock.now();
    try {
      await this.lostReplies.flushPending(
        RefreshToken.parse(request.refreshToken)?.sessionId ?? '',
      );
      // The loop ends: each lost race means that the token is a generation older, or that the
      // session was extended or ended.
      for (let hasShownKey = false; ;) {
        const context = await this.read(request, now);
        let decision = decideRefresh(context.session, context.attempt, context.policy, now);
        const isOver = decision === 'ended' || decision === 'expire';
        // Ahead of every effect, so that a token without its key neither spends nor ends anything.
        if (context.session.boundKey && !isOver && !hasShownKey) {
          await this.keyCheck.assertHeld(context.session, request, request.source);
          hasShownKey = true;
        }
        if (decision === 'revoke' && (await isAbandoned(request))) decision = 'refuse';
        const tokens = await this.apply(decision, context);
        if (!tokens) continue;
        this.metrics.countSuccess(decision === 'rotate' ? 'rotated' : 'repeated');
        return tokens;
      }
    } catch (error) {
      this.metrics.countFailure(error);
      throw error;
    }
  }

  private async read(request: RefreshRequest, at: Date): Promise<RefreshContext> {
    const { refreshToken, idempotencyKey, retryKeys = [], source, client } = request;
    const { session, token } = await this.sessionQuery.byRefreshToken(
      refreshToken,
      client?.tenantId ?? request.tenantId,
    );
    await this.admit(request, session);
    const { id: sessionId, tenantId, userId } = session;
    const { policy } = await this.tenants.byId(tenantId);
    const hashKey = (key: string): Buffer => hashIdempotencyKey(refreshToken, key);
    const attempt = {
      rotationHash: token.rotationHash,
      senderHash: senderHashOf(source),
      idempotencyKeyHash: idempotencyKey ? hashKey(idempotencyKey) : null,
      retryKeyHashes: retryKeys.map(hashKey),
      fingerprint: presentedParts(source),
    };
    const by = client?.secretHash ? byClient(client, source) : byUser({ userId, source });
    const event = { tenantId, userId, sessionId, at, by };
    return { session, token, attempt, policy, event, onLostReply: request.onLostReply };
  }

  /**
   * Checks the client and scopes. It runs before the decision, so that a request from the wrong
   * client can neither spend the token nor end the session.
   */
  private async admit(
    { client, clientId, scopes = [] }: RefreshRequest,
    session: Session,
  ): Promise<void> {
    if (clientId && clientId !== session.clientId) {
      // Only a client that may check others' tokens learns that this one is genuine.
      const detail = client?.permission ? 'It belongs to another client.' : undefined;
      throw new ApiError('invalid_refresh_token', { detail });
    }
    if (scopes.some((scope) => !session.scopes.includes(scope)))
      throw new ApiError('invalid_scope');
    if (session.clientId === session.tenantId) return;

    const owner = await this.clients.find(session.clientId);
    if (!owner) throw new ApiError('session_revoked');
    if (owner.secretHash && !client?.secretHash) {
      throw new ApiError('invalid_client', {
        detail: "This session's client must show its secret to refresh it.",
      });
    }
    assertBoundIfRequired(session, owner);
  }

  /** Undefined when the row has changed since it was read. */
  private async apply(
    decision: RefreshDecision,
    context: RefreshContext,
  ): Promise<Tokens | undefined> {
    switch (decision) {
      case 'rotate':
        return this.rotate(context);
      case 'repeat':
        return this.repeat(context);
      case 'conflict':
        throw new ApiError('refresh_conflict');
      case 'revoke':
        await this.end(context, 'token_reuse');
        throw new ApiError('refresh_token_reused');
      case 'refuse':
        await this.audit.recordStandalone({ ...context.event, type: 'session.reuse_ignored' });
        throw new ApiError('refresh_token_reused');
      case 'mismatch':
        await this.end(context, 'binding_mismatch');
        throw new ApiError('binding_mismatch');
      case 'expire':
        await this.end(context, 'expired');
        throw new ApiError('session_expired');
      case 'ended':
        throw endedError(context.session);
    }
  }

  /**
   * Only a rotation's reply can be marked as lost, never a repeat's. Otherwise a thief could read
   * the rotation's reply, then repeat the request and disconnect to fake a loss.
   */
  private async rotate(context: RefreshContext): Promise<Tokens | undefined> {
    const { session, token, attempt, policy, event } = context;
    const { successor, changes } = newSuccessor(token, attempt, this.secrets);
    const noteLostReply = (): void => {
      this.lostReplies.note(successor, attempt.senderHash);
    };
    try {
      const tokens = await this.saveAndIssue(context, successor, {
        ...session,
        ...refreshedLifetime(session, policy, event.at),
        lastRefreshedAt: event.at,
        ...changes,
      });
      if (tokens) context.onLostReply?.(noteLostReply);
      return tokens;
    } catch (error) {
      // The commit may have gone through. A request with an idempotency key needs no lost-reply
      // mark, and its retry might already have received the token by the time a mark was stored.
      if (!attempt.idempotencyKeyHash) noteLostReply();
      throw error;
    }
  }

  private repeat(context: RefreshContext): Promise<Tokens | undefined> {
    const { session, token, attempt, event } = context;
    const successor = issuedSuccessor(token, session, this.secrets);
    // After a retry or a lost reply, record this request as the last refresh's sender. That clears
    // the lost-reply mark, and invalidates the idempotency key of the request whose reply was lost.
    const { senderHash, idempotencyKeyHash } = attempt;
    const isRetry = sameHash(idempotencyKeyHash, session.idempotencyKeyHash);
    const wasLost = sameHash(session.rotatedByHash, lostReplyMark(senderHash));
    return this.saveAndIssue(
      context,
      successor,
      {
        ...withActivity(session, event.at),
        ...((isRetry || wasLost) && { rotatedByHash: senderHash, idempotencyKeyHash }),
      },
      { repeated: true },
    );
  }

  private async saveAndIssue(
    { session, policy, event }: RefreshContext,
    successor: RefreshToken,
    changed: Session,
    details?: EventCatalogue['session.refreshed'],
  ): Promise<Tokens | undefined> {
    // Runs before the rotation: a failure after it would leave the caller with a spent token.
    await this.anomalies.recordAnomalies(session, event.by.source, event.at);
    const ipAddress = event.by.source.ipAddress ?? session.ipAddress;
    const next = { ...changed, ipAddress, ...this.geolocation.locate(ipAddress) };
    const rotation = {
      read: session,
      next,
      event: { ...event, type: 'session.refreshed' as const, details },
    };
    const options = { policy, now: event.at };
    // A JWT is not stored, so its refresh can share a transaction with concurrent ones.
    if (policy.accessTokenFormat === 'jwt') {
      const hasWon = await this.rotations.saveBatched(rotation);
      return hasWon ? this.issuer.issueWithJwt(next, successor, options) : undefined;
    }
    return this.database.transaction(async (tx) =>
      (await this.rotations.save(tx, rotation))
        ? this.issuer.issue(tx, next, successor, options)
        : undefined,
    );
  }

  /**
   * Commits before the 401 is thrown, so that the error cannot roll it back. The audit event
   * records the source of the offending request.
   */
  private async end({ session, event }: RefreshContext, reason: EndReason): Promise<void> {
    const { id, tenantId, userId } = session;
    const by = { ...BY_SYSTEM, source: event.by.source };
    await this.database.transaction((tx) =>
      this.sessionEnd.end(tx, { tenantId, userId, only: [id] }, reason, by),
    );
  }
}
