import { Injectable } from '@nestjs/common';
import { AuditService, BY_SYSTEM, type EventContext, type Initiator } from '../../audit';
import type { Client } from '../../clients';
import { ApiError, Clock, Database, sameHash, Secrets, sha256 } from '../../platform';
import { type Policy, TenantCacheService } from '../../tenants';
import type { RefreshToken } from '../../tokens';
import { KeyCheckService } from '../device-keys/key-check.service';
import { endedError, endUnder, underParent } from '../expiry/session-lifetime';
import type { RefreshAttempt } from '../refresh/decide-refresh';
import { RefreshMetricsService } from '../refresh/refresh-metrics.service';
import {
  assertBoundIfRequired,
  isAbandoned,
  type RefreshTransport,
} from '../refresh/refresh.service';
import { detectReuse, hashIdempotencyKey } from '../refresh/reuse-detection';
import { RotationService } from '../refresh/rotation.service';
import { issuedSuccessor, newSuccessor } from '../refresh/successor';
import { SessionEndService } from '../revocation/session-end.service';
import { SessionQueryService } from '../session-query.service';
import type { EndReason, Session } from '../session.entity';
import { type AppGrant, AppTokenService } from './app-token.service';

/** An app may run on several servers, so a race is recognised whoever sends it. */
const ANY_SENDER = sha256('app');

export interface AppRefreshRequest extends RefreshTransport {
  refreshToken: string;
  /** The authenticated client. */
  client: Client;
  by: Initiator;
}

interface Refresh {
  request: AppRefreshRequest;
  session: Session;
  token: RefreshToken;
  policy: Policy;
  event: EventContext;
}

/** The refresh token to answer with, and what that changes in the session. */
interface Renewal {
  successor: RefreshToken;
  changes: Partial<Session>;
  isRepeat?: boolean;
}

/**
 * Refreshes app sessions. Stock OAuth libraries send no idempotency key, and sign the user out on
 * any `invalid_grant`. So the token of an app with a secret never rotates, since it is worthless
 * without that secret. A public app's token does, and its races are answered by replay.
 */
@Injectable()
export class AppRefreshService {
  constructor(
    private readonly sessionQuery: SessionQueryService,
    private readonly keyCheck: KeyCheckService,
    private readonly rotations: RotationService,
    private readonly sessionEnd: SessionEndService,
    private readonly tokens: AppTokenService,
    private readonly tenants: TenantCacheService,
    private readonly metrics: RefreshMetricsService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly secrets: Secrets,
    private readonly clock: Clock,
  ) {}

  async refresh(request: AppRefreshRequest): Promise<AppGrant> {
    const now = this.clock.now();
    try {
      // As in `RefreshService`, a request that loses a race reads and decides again.
      for (let isFirst = true; ; isFirst = false) {
        const grant = await this.attempt(request, now, isFirst);
        if (grant) return grant;
      }
    } catch (error) {
      this.metrics.countFailure(error);
      throw error;
    }
  }

  private async attempt(
    request: AppRefreshRequest,
    now: Date,
    isFirst: boolean,
  ): Promise<AppGrant | undefined> {
    const { client, refreshToken, by } = request;
    const { tenantId } = client;
    const { session, token } = await this.sessionQuery.byAnyRefreshToken(refreshToken, tenantId);
    if (!session.parentId || session.clientId !== client.id)
      throw new ApiError('invalid_refresh_token');
    const { policy } = await this.tenants.byId(tenantId);
    const event = { tenantId, userId: session.userId, sessionId: session.id, at: now, by };
    const refresh = { request, session, token, policy, event };

    const parent = await this.sessionQuery.find(tenantId, session.parentId);
    const standing = underParent(session, parent);
    if (!parent || standing.endReason) throw endedError(standing);
    if (endUnder(parent, policy) <= now) {
      await this.end(refresh, parent, 'expired');
      throw new ApiError('session_expired');
    }

    assertBoundIfRequired(session, client);
    // A proof works once, and an app session's key never changes.
    if (isFirst) await this.keyCheck.assertHeld(session, request, by.source);

    const { successor, changes, isRepeat } = await this.renew(refresh);
    const next = { ...session, ...changes, lastActivity: now };
    const details = isRepeat ? { repeated: true as const } : undefined;
    const rotation = {
      read: session,
      next,
      event: { ...event, type: 'session.refreshed' as const, details },
    };
    const grant = await this.database.transaction(async (tx) =>
      (await this.rotations.save(tx, rotation))
        ? this.tokens.issue(tx, { session: next, parent, token: successor, client, policy, now })
        : undefined,
    );
    if (grant) this.metrics.countSuccess(successor === token || isRepeat ? 'repeated' : 'rotated');
    return grant;
  }

  private async renew(refresh: Refresh): Promise<Renewal> {
    const { request, session, token, policy, event } = refresh;
    const refreshed = { lastRefreshedAt: event.at };
    if (request.client.secretHash) {
      if (!sameHash(token.rotationHash, session.rotationHash))
        throw new ApiError('invalid_refresh_token');
      return { successor: token, changes: refreshed };
    }

    const attempt = attemptOf(request, token);
    const replaying = { ...policy, refreshRaceOutcome: 'replay' as const };
    const decision = detectReuse(session, attempt, replaying, event.at);
    if (decision === 'rotate') {
      const { successor, changes } = newSuccessor(token, attempt, this.secrets);
      return { successor, changes: { ...changes, ...refreshed } };
    }
    if (decision === 'repeat') {
      const successor = issuedSuccessor(token, session, this.secrets);
      return { successor, changes: {}, isRepeat: true };
    }
    // Only the app's token was copied, so its device stays signed in.
    if (decision === 'revoke' && !(await isAbandoned(request)))
      await this.end(refresh, session, 'token_reuse');
    else await this.audit.recordStandalone({ ...event, type: 'session.reuse_ignored' });
    throw new ApiError('refresh_token_reused');
  }

  private async end({ event }: Refresh, session: Session, reason: EndReason): Promise<void> {
    const { id, tenantId, userId } = session;
    const by = { ...BY_SYSTEM, source: event.by.source };
    await this.database.transaction((tx) =>
      this.sessionEnd.end(tx, { tenantId, userId, only: [id] }, reason, by),
    );
  }
}

function attemptOf(
  { refreshToken, idempotencyKey }: AppRefreshRequest,
  { rotationHash }: RefreshToken,
): RefreshAttempt {
  return {
    rotationHash,
    senderHash: ANY_SENDER,
    idempotencyKeyHash: idempotencyKey ? hashIdempotencyKey(refreshToken, idempotencyKey) : null,
    retryKeyHashes: [],
    fingerprint: {},
  };
}
