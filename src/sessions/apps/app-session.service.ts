import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { AuditService, deviceDetails, type Initiator } from '../../audit';
import type { Client } from '../../clients';
import { ApiError, Clock, latest, type Transaction } from '../../platform';
import type { Policy } from '../../tenants';
import { RefreshToken } from '../../tokens';
import type { DpopKey } from '../device-keys/bound-key';
import { appLifetime, endedError, isLive } from '../expiry/session-lifetime';
import { SessionEndService } from '../revocation/session-end.service';
import { SessionActivityService } from '../session-activity.service';
import { firstToken, UNUSED } from '../new-session';
import { authMethodsOf } from '../session-kind';
import type { RevocationReason, Session } from '../session.entity';
import { SessionRepository } from '../session.repository';
import { AppSignInRepository } from './app-sign-in.repository';
import { type AppGrant, AppTokenService } from './app-token.service';
import { newGuardCookie } from './guard-cookie';

/** For one app on one device. Each tab of a single-page app may have a session of its own. */
const MAX_SESSIONS_PER_APP = 20;

export interface NewAppSession {
  parentId: string;
  client: Client;
  scopes: string[];
  policy: Policy;
  by: Initiator;
}

type Credential = Pick<Session, 'id' | 'familyHash' | 'rotationHash' | 'boundKey'>;

/** Opens app sessions under a device's session, and signs one app out of a device. */
@Injectable()
export class AppSessionService {
  constructor(
    private readonly sessions: SessionRepository,
    private readonly signIns: AppSignInRepository,
    private readonly sessionEnd: SessionEndService,
    private readonly tokens: AppTokenService,
    private readonly activity: SessionActivityService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /** `tx` must hold the user's lock, and must have checked that the client admits the user. */
  async open(tx: Transaction, request: NewAppSession, key: DpopKey | null): Promise<AppGrant> {
    const token = RefreshToken.first(randomUUID());
    const credential = { id: token.sessionId, ...firstToken('app', token, key), isGuarded: false };
    const { session, parent } = await this.insert(tx, request, credential);
    const { client, policy } = request;
    return this.tokens.issue(tx, {
      session,
      parent,
      token,
      client,
      policy,
      now: session.createdAt,
    });
  }

  /** Like `open`, for an app behind forward auth. Returns the value of its cookie. */
  async openGuarded(
    tx: Transaction,
    request: NewAppSession,
  ): Promise<{ sessionId: string; cookie: string }> {
    const { sessionId, hash, text } = newGuardCookie();
    await this.insert(tx, request, {
      id: sessionId,
      familyHash: hash,
      rotationHash: hash,
      boundKey: null,
      isGuarded: true,
    });
    return { sessionId, cookie: text };
  }

  /**
   * Ends every session that the app has on the same device as `app`. The device's session lives on,
   * and would sign the app straight back in, so it notes that the user must confirm next time.
   */
  async signOutAlone(
    tx: Transaction,
    app: Session,
    reason: RevocationReason,
    by: Initiator,
  ): Promise<number> {
    const parent = app.parentId && (await this.lockParent(tx, app.parentId));
    if (!parent || !isLive(parent, this.clock.now())) return 0;
    const only = (await this.sessionsOfApp(tx, parent, app.clientId)).map(({ id }) => id);
    if (!only.includes(app.id)) return 0;

    const signedOutApps = [...new Set(parent.signedOutApps).add(app.clientId)];
    await this.sessions.updateApps(tx, parent.id, { signedOutApps });
    return this.sessionEnd.end(
      tx,
      { tenantId: app.tenantId, userId: app.userId, only },
      reason,
      by,
    );
  }

  /** Undoes the note of `signOutAlone`, once the user has confirmed. */
  async allowAgain(tx: Transaction, parentId: string, clientId: string): Promise<void> {
    const parent = await this.lockParent(tx, parentId);
    const signedOutApps = parent?.signedOutApps?.filter((id) => id !== clientId) ?? null;
    await this.sessions.updateApps(tx, parentId, { signedOutApps });
  }

  private async insert(
    tx: Transaction,
    request: NewAppSession,
    { isGuarded, ...credential }: Credential & { isGuarded: boolean },
  ): Promise<{ session: Session; parent: Session }> {
    const { client, by } = request;
    const now = this.clock.now();
    // With the parent locked, whatever is ending it has either finished, or will see this session.
    const parent = await this.lockParent(tx, request.parentId);
    if (!parent || !isLive(parent, now)) throw endedError(parent);
    if (parent.signedOutApps?.includes(client.id)) throw new ApiError('session_revoked');
    if (parent.hasApps) await this.enforceCap(tx, parent, client.id, by);
    else await this.sessions.updateApps(tx, parent.id, { hasApps: true });

    const session = childOf(parent, request, credential, now);
    const { id: sessionId, tenantId, userId, clientId } = session;
    const about = { sessionId, tenantId, userId };
    await this.sessions.insert(tx, session);
    await this.signIns.insert(tx, {
      ...about,
      clientId,
      isGuarded,
      parentId: parent.id,
      checkAt: parent.endsAt,
    });
    const details = { client_id: clientId, parent_session_id: parent.id, ...deviceDetails(parent) };
    await this.audit.record(tx, { type: 'app.signed_in', ...about, at: now, by, details });
    return { session, parent };
  }

  private async lockParent(tx: Transaction, id: string): Promise<Session | null> {
    const [parent] = await this.sessions.lockAll(tx, [id]);
    return parent ? this.activity.applyTo(parent) : null;
  }

  private async sessionsOfApp(
    tx: Transaction,
    parent: Session,
    clientId: string,
  ): Promise<Session[]> {
    const apps = await this.sessions.unendedApps(parent, tx);
    return apps.filter((app) => app.parentId === parent.id && app.clientId === clientId);
  }

  /** Makes room for one more by ending the sessions that have gone longest without a refresh. */
  private async enforceCap(
    tx: Transaction,
    parent: Session,
    clientId: string,
    by: Initiator,
  ): Promise<void> {
    const lastUse = (app: Session): number => latest(app.createdAt, app.lastRefreshedAt).getTime();
    const only = (await this.sessionsOfApp(tx, parent, clientId))
      .sort((a, b) => lastUse(b) - lastUse(a))
      .slice(MAX_SESSIONS_PER_APP - 1)
      .map(({ id }) => id);
    const { tenantId, userId } = parent;
    if (only.length > 0)
      await this.sessionEnd.end(tx, { tenantId, userId, only }, 'superseded', by);
  }
}

/** It shows its parent's device and place, and keeps the methods that the parent has used so far. */
function childOf(
  parent: Session,
  { client, scopes }: NewAppSession,
  credential: Credential,
  now: Date,
): Session {
  const { tenantId, userId, userAgent, deviceInfo, deviceType, deviceName } = parent;
  const { ipAddress, city, country } = parent;
  return {
    ...credential,
    tenantId,
    userId,
    externalId: parent.externalId,
    clientId: client.id,
    scopes,
    kind: 'app',
    authMethods: authMethodsOf(parent),
    createdBy: client.id,
    parentId: parent.id,
    userAgent,
    deviceInfo,
    deviceType,
    deviceId: null,
    deviceName,
    knownDeviceId: null,
    ipAddress,
    city,
    country,
    createdAt: now,
    ...appLifetime(parent, now),
    ...UNUSED,
  };
}
