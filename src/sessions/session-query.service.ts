import { Injectable } from '@nestjs/common';
import { AuditService, type Initiator } from '../audit';
import { ClientCacheService, nameOf } from '../clients';
import { DeviceTrustService, isTrusted } from '../devices';
import { GeolocationService } from '../geolocation';
import {
  ApiError,
  Clock,
  isUuid,
  type Page,
  pageOf,
  type PageQuery,
  type Principal,
  readCursor,
  sameHash,
  type Sql,
} from '../platform';
import { RefreshToken } from '../tokens';
import type { UserRef } from '../users';
import { endedError, isLive, underParent } from './expiry/session-lifetime';
import { SessionActivityService } from './session-activity.service';
import { kindOf, storedFamilyHash } from './session-kind';
import type { Session } from './session.entity';
import { SessionRepository } from './session.repository';

export interface PresentedToken {
  session: Session;
  token: RefreshToken;
}

/** A session as the device list shows it. */
export interface DeviceSession extends Session {
  isTrusted: boolean;
  /** Its app sessions, the newest first. */
  apps: (Session & { appName: string })[];
}

export interface SessionPage extends Page<DeviceSession> {
  totalCount: number;
}

/** Reads sessions from the database, with the activity that this node has yet to write. */
@Injectable()
export class SessionQueryService {
  constructor(
    private readonly sessions: SessionRepository,
    private readonly clients: ClientCacheService,
    private readonly deviceTrust: DeviceTrustService,
    private readonly activity: SessionActivityService,
    private readonly geolocation: GeolocationService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /** Also finds ended sessions, until they are purged. */
  async find(tenantId: string, id: string, sql?: Sql): Promise<Session | null> {
    const session = isUuid(id) ? await this.sessions.find(tenantId, id, sql) : null;
    if (!session?.parentId) return session && this.activity.applyTo(session);
    return underParent(session, await this.find(tenantId, session.parentId, sql));
  }

  /** The caller's own session, or a 401 if the row says that it has ended. */
  async current({ tenantId, sessionId }: Principal, sql?: Sql): Promise<Session> {
    const session = await this.find(tenantId, sessionId, sql);
    if (!session || !isLive(session, this.clock.now())) throw endedError(session);
    return session;
  }

  /** A live session of the caller's user, and not an app's. Any other id gets the same 404. */
  async getOwnLiveSession(
    { tenantId, userId }: Principal,
    id: string,
    sql?: Sql,
  ): Promise<Session> {
    const session = await this.find(tenantId, id, sql);
    if (session?.userId !== userId || session.parentId || !isLive(session, this.clock.now())) {
      throw new ApiError('session_not_found');
    }
    return session;
  }

  async describe(session: Session): Promise<DeviceSession> {
    const isTrusted = await this.deviceTrust.isTrusted(session.knownDeviceId);
    const apps = session.hasApps ? await this.sessions.unendedApps(session) : [];
    return { ...session, isTrusted, apps: await this.appsOf(session, apps) };
  }

  /**
   * Finds the session of a refresh token, current or spent. With `tenantId`, another tenant's token
   * is invalid. So is an app's token, which only the OAuth routes take.
   */
  async byRefreshToken(text: string, tenantId?: string, sql?: Sql): Promise<PresentedToken> {
    const presented = await this.byAnyRefreshToken(text, tenantId, sql);
    if (presented.session.parentId) throw new ApiError('invalid_refresh_token');
    return presented;
  }

  /** An app session comes as its row stands, without `underParent`. */
  async byAnyRefreshToken(text: string, tenantId?: string, sql?: Sql): Promise<PresentedToken> {
    const token = RefreshToken.parse(text);
    const session = token && (await this.sessions.findInAnyTenant(token.sessionId, sql));
    const isVisible = tenantId === undefined || tenantId === session?.tenantId;
    // Session ids are not secret. A token without the family secret is a forgery, and must not
    // trigger reuse detection.
    if (!token || !session || !isVisible || !isOfFamily(token, session)) {
      throw new ApiError('invalid_refresh_token');
    }
    return { session: this.activity.applyTo(session), token };
  }

  hasAny(user: UserRef): Promise<boolean> {
    return this.sessions.hasAny(user);
  }

  /** Live sessions, latest activity first. The session cap keeps them few enough to sort here. */
  async list(user: UserRef, { limit, cursor }: PageQuery, by: Initiator): Promise<SessionPage> {
    const [after] = readCursor(cursor, /^(session \d{15} [\da-f-]{36})$/) ?? [];
    const now = this.clock.now();
    const rows = await this.sessions.findUnendedWithTrust(user);
    const live = rows
      .filter(({ parentId }) => parentId === null)
      .map((row): DeviceSession => ({
        ...this.activity.applyTo(row),
        isTrusted: isTrusted(row, now),
        apps: [],
      }))
      .filter((session) => isLive(session, now))
      .sort((a, b) => (positionOf(a) < positionOf(b) ? 1 : -1));
    const rest = after ? live.filter((session) => positionOf(session) < after) : live;
    const page = pageOf(rest, limit, positionOf);
    for (const session of page.items) {
      await this.fillPlace(session);
      if (session.hasApps) session.apps = await this.appsOf(session, rows);
    }

    const { tenantId, userId } = user;
    await this.audit.recordStandalone({ type: 'sessions.listed', tenantId, userId, at: now, by });
    return { ...page, totalCount: live.length };
  }

  private async appsOf(parent: Session, candidates: Session[]): Promise<DeviceSession['apps']> {
    const apps: DeviceSession['apps'] = [];
    for (const app of candidates.filter(({ parentId }) => parentId === parent.id)) {
      const client = await this.clients.find(app.clientId);
      apps.push({ ...app, appName: client ? nameOf(client) : app.clientId });
    }
    return apps.sort((a, b) => b.createdAt.getTime() - a.createdAt.getTime());
  }

  /** Backfills a missing location: the lookup may have failed, or the data have improved since. */
  private async fillPlace(session: Session): Promise<void> {
    if (session.city) return;
    const place = this.geolocation.locate(session.ipAddress);
    if (session.country ? !place.city : !place.country) return;
    await this.sessions.fillPlace(session, place);
    Object.assign(session, place);
  }
}

function isOfFamily(token: RefreshToken, session: Session): boolean {
  return sameHash(storedFamilyHash(kindOf(session), token, session.boundKey), session.familyHash);
}

/** The pagination cursor. The time is zero-padded so that cursors sort as strings. */
function positionOf({ lastActivity, id }: Session): string {
  return `session ${String(lastActivity.getTime()).padStart(15, '0')} ${id}`;
}
