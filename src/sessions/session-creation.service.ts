import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { AuditService, type Initiator } from '../audit';
import { GeolocationService } from '../geolocation';
import { Clock, type Transaction } from '../platform';
import type { Tenant } from '../tenants';
import { RefreshToken } from '../tokens';
import { TokenIssuerService, type Tokens } from './access-tokens/token-issuer.service';
import type { BoundKey } from './device-keys/bound-key';
import { DpopService } from './device-keys/dpop.service';
import { newLifetime } from './expiry/session-lifetime';
import { firstToken, UNUSED } from './new-session';
import { SessionEndService } from './revocation/session-end.service';
import { SessionActivityService } from './session-activity.service';
import { sessionsToEvict } from './session-cap';
import type { AuthMethods, OpenedWith, SessionKind } from './session-kind';
import type { Session } from './session.entity';
import { SessionRepository } from './session.repository';

export interface NewSession {
  tenant: Tenant;
  userId: string;
  externalId?: string | null;
  kind: Exclude<SessionKind, 'app'>;
  /** How the user proved who they are. A service session has none. */
  authMethods: AuthMethods;
  openedWith?: OpenedWith;
  /** The tenant's built-in client unless given. */
  clientId?: string;
  scopes?: string[];
  deviceId?: string | null;
  deviceName?: string | null;
  knownDeviceId?: string | null;
  withSudo?: boolean;
  /** Unless given, the key that `by.source` has proved, if any. */
  boundKey?: BoundKey | null;
  /** `by.source` gives the new session its device and location. */
  by: Initiator;
}

@Injectable()
export class SessionCreationService {
  constructor(
    private readonly sessions: SessionRepository,
    private readonly sessionEnd: SessionEndService,
    private readonly issuer: TokenIssuerService,
    private readonly dpop: DpopService,
    private readonly activity: SessionActivityService,
    private readonly geolocation: GeolocationService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /** `tx` must hold the user's lock. */
  async open(tx: Transaction, request: NewSession): Promise<Tokens> {
    const { tenant, userId, withSudo, by } = request;
    const now = this.clock.now();
    await this.enforceSessionCap(tx, request, now);

    const token = RefreshToken.first(randomUUID());
    const boundKey = request.boundKey ?? (await this.dpop.keyFor(tx, by.source.keyProof));
    const session = this.build({ ...request, boundKey }, token, now);
    await this.sessions.insert(tx, session);
    await this.audit.record(tx, {
      type: 'session.created',
      tenantId: tenant.id,
      userId,
      sessionId: session.id,
      at: now,
      by,
    });
    return this.issuer.issue(tx, session, token, { policy: tenant.policy, now, withSudo });
  }

  private async enforceSessionCap(
    tx: Transaction,
    { tenant, userId, by }: NewSession,
    now: Date,
  ): Promise<void> {
    const user = { tenantId: tenant.id, userId };
    const unended = await this.sessions.unended(user, tx);
    const sessions = unended.map((session) => this.activity.applyTo(session));
    const oldest = sessionsToEvict(sessions, tenant.policy, now);
    if (oldest.length === 0) return;
    await this.sessionEnd.end(tx, { ...user, only: oldest.map(({ id }) => id) }, 'evicted', by);
  }

  private build(request: NewSession, token: RefreshToken, now: Date): Session {
    const {
      tenant,
      userId,
      kind,
      authMethods,
      clientId = tenant.id,
      scopes = [],
      deviceId = null,
      deviceName = null,
      knownDeviceId = null,
    } = request;
    const { actor, source } = request.by;
    const { ipAddress, userAgent, device } = source;
    return {
      id: token.sessionId,
      tenantId: tenant.id,
      userId,
      externalId: request.externalId ?? null,
      clientId,
      scopes,
      kind,
      authMethods,
      createdBy: actor.type === 'client' ? actor.id : null,
      parentId: null,
      ...firstToken(kind, token, request.boundKey ?? null),
      userAgent,
      deviceInfo: device.info,
      deviceType: device.type,
      deviceId,
      deviceName,
      knownDeviceId,
      ipAddress,
      ...this.geolocation.locate(ipAddress),
      createdAt: now,
      ...newLifetime(tenant.policy, now),
      ...UNUSED,
      openedWith: request.openedWith ?? null,
    };
  }
}
