import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { AuditService, BY_SYSTEM, deviceDetails, type Initiator, type NewEvent } from '../../audit';
import { type DeviceFilter, DeviceTrustService } from '../../devices';
import { Clock, MetricsService, plus, type Transaction } from '../../platform';
import { MAX_JWT_AGE } from '../../tokens';
import type { UserRef } from '../../users';
import type { AppSignIn } from '../apps/app-sign-in.entity';
import { AppSignInRepository } from '../apps/app-sign-in.repository';
import { wasRevoked } from '../expiry/session-lifetime';
import type { Selection } from '../session-selection';
import type { EndReason } from '../session.entity';
import { type EndedSession, SessionRepository } from '../session.repository';
import { RevocationBroadcastService } from './revocation-broadcast.service';
import { RevocationMirrorService } from './revocation-mirror.service';
import { type Revocation, RevocationRepository } from './revocation.repository';

/** These reasons don't suggest a compromise, so the device stays trusted. */
const HARMLESS_REASONS: EndReason[] = ['logout', 'provider_logout', 'evicted', 'expired'];

/** Only `id` is known of a session whose row is gone. */
type EndedApp = Pick<EndedSession, 'id'> & Partial<EndedSession>;

/** Every way a session ends goes through here. */
@Injectable()
export class SessionEndService {
  private readonly counter: Counter<'reason'>;

  constructor(
    private readonly sessions: SessionRepository,
    private readonly appSignIns: AppSignInRepository,
    private readonly revocations: RevocationRepository,
    private readonly mirror: RevocationMirrorService,
    private readonly broadcast: RevocationBroadcastService,
    private readonly deviceTrust: DeviceTrustService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
    metrics: MetricsService,
  ) {
    this.counter = metrics.counter('revocations_total', 'Sessions revoked, by reason', ['reason']);
  }

  /**
   * Returns how many live sessions it revoked, without the app sessions that ended with them. This
   * node refuses them all as soon as `tx` commits.
   */
  async end(
    tx: Transaction,
    selection: Selection,
    reason: EndReason,
    by: Initiator,
  ): Promise<number> {
    const now = this.clock.now();
    const ended = await this.sessions.markEnded(tx, selection, reason, now);
    const revoked = ended.filter(wasRevoked);
    await this.announce(tx, ended, by, now, 'after' in selection ? { scope: 'tenant' } : {});
    const devices = HARMLESS_REASONS.includes(reason) ? undefined : devicesOf(selection, revoked);
    if (devices) await this.deviceTrust.distrust(tx, devices, by, now);
    return revoked.length;
  }

  /** For a deleted account. The revocations stay, so its tokens are still refused. */
  async endAndDeleteAll(tx: Transaction, user: UserRef, by: Initiator): Promise<void> {
    await this.end(tx, user, 'account_deleted', by);
    await this.sessions.deleteAllOf(tx, user);
  }

  /**
   * For sessions that `tx` has ended or deleted: ends their app sessions, writes the audit events
   * and revocations, and notifies every node after the commit.
   */
  async announce(
    tx: Transaction,
    ended: EndedSession[],
    by: Initiator,
    now: Date,
    details: { scope?: 'tenant' } = {},
  ): Promise<void> {
    const parents = ended.filter(({ hasApps }) => hasApps);
    const children = parents.length > 0 ? await this.sessions.markAppsEnded(tx, parents, now) : [];
    const all = [...ended, ...children];
    const devices = all.filter(({ parentId }) => parentId === null);
    await this.audit.record(tx, ...devices.map((session) => eventFor(session, by, now, details)));
    await this.announceApps(
      tx,
      all.filter(({ parentId }) => parentId !== null),
      by,
      now,
    );

    const revocations = all
      .filter((session) => mayHaveLiveTokens(session, now))
      .map(({ id, tenantId }): Revocation => [id, tenantId, now.getTime() + MAX_JWT_AGE]);
    if (revocations.length === 0) return;
    await this.revocations.insert(tx, revocations);

    tx.afterCommit(() => {
      this.mirror.add(revocations);
      this.broadcast.send(revocations, all.filter(wasRevoked));
      for (const { endReason } of devices.filter(wasRevoked))
        this.counter.inc({ reason: String(endReason) });
    });
  }

  /** Records the end of app sessions, once for each. That event is what queues an app's logout. */
  async announceApps(tx: Transaction, apps: EndedApp[], by: Initiator, at: Date): Promise<void> {
    if (apps.length === 0) return;
    const byId = new Map(apps.map((app) => [app.id, app]));
    const signIns = await this.appSignIns.remove(tx, [...byId.keys()]);
    await this.audit.record(
      tx,
      ...signIns.map((signIn) => appEventFor(signIn, byId.get(signIn.sessionId), by, at)),
    );
  }
}

/**
 * An expired session normally needs no revocation, as its tokens have expired too. A recently active
 * one does, since a tightened policy may have ended it before its tokens. An app session's row does
 * not show its activity.
 */
function mayHaveLiveTokens(session: EndedSession, now: Date): boolean {
  return (
    wasRevoked(session) ||
    session.parentId !== null ||
    session.lastActivity > plus(now, -MAX_JWT_AGE)
  );
}

/**
 * The devices that lose their trust: those of the revoked sessions if the selection lists sessions,
 * and otherwise every device of the selected users but that of the `except` session.
 */
function devicesOf(selection: Selection, revoked: EndedSession[]): DeviceFilter | undefined {
  // A client's sessions have no known device, and a sweep ends only apps and expired sessions.
  if (!('userId' in selection) && !('after' in selection)) return undefined;
  if (!('only' in selection) || selection.only === undefined) return selection;
  const ids = revoked.flatMap(({ knownDeviceId }) => knownDeviceId ?? []);
  return ids.length > 0 ? { ...selection, ids } : undefined;
}

function eventFor(
  session: EndedSession,
  by: Initiator,
  at: Date,
  details: { scope?: 'tenant' },
): NewEvent {
  const about = { tenantId: session.tenantId, userId: session.userId, sessionId: session.id, at };
  const device = deviceDetails(session);
  return wasRevoked(session)
    ? {
        ...about,
        type: 'session.revoked',
        by,
        details: { reason: String(session.endReason), ...device, ...details },
      }
    : {
        ...about,
        type: 'session.expired',
        by: BY_SYSTEM,
        details: { ended_at: session.endsAt, ...device },
      };
}

function appEventFor(
  { tenantId, userId, sessionId, parentId, clientId, isGuarded }: AppSignIn,
  { endReason, deviceInfo, deviceName = null }: Partial<EndedSession> = {},
  by: Initiator,
  at: Date,
): NewEvent {
  const details = {
    client_id: clientId,
    parent_session_id: parentId,
    reason: endReason ?? 'expired',
    ...(isGuarded && { guarded: isGuarded }),
    ...(deviceInfo !== undefined && deviceDetails({ deviceInfo, deviceName })),
  };
  const cause = details.reason === 'expired' ? BY_SYSTEM : by;
  return { type: 'app.signed_out', tenantId, userId, sessionId, at, by: cause, details };
}
