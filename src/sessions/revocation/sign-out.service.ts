import { Injectable } from '@nestjs/common';
import { byAdmin, byUser, type Initiator } from '../../audit';
import {
  ApiError,
  type Caller,
  Database,
  isUuid,
  type RequestSource,
  type Transaction,
} from '../../platform';
import { UserLockService, type UserRef } from '../../users';
import { AppSessionService } from '../apps/app-session.service';
import { CallerLockService } from '../caller-lock.service';
import { SessionQueryService } from '../session-query.service';
import type { ClientSelection, UserSelection } from '../session-selection';
import type { RevocationReason } from '../session.entity';
import { SessionRepository } from '../session.repository';
import { RevocationMirrorService } from './revocation-mirror.service';
import { SessionEndService } from './session-end.service';

/** Revocations requested by a user, an admin or a client, as opposed to automatic ones. */
@Injectable()
export class SignOutService {
  constructor(
    private readonly sessionEnd: SessionEndService,
    private readonly appSessions: AppSessionService,
    private readonly sessionQuery: SessionQueryService,
    private readonly locks: UserLockService,
    private readonly callerLock: CallerLockService,
    private readonly sessions: SessionRepository,
    private readonly database: Database,
    private readonly mirror: RevocationMirrorService,
  ) {}

  async logOut(caller: Caller): Promise<string> {
    const { tenantId, userId, sessionId } = caller;
    await this.revokeUserSessions(
      { tenantId, userId, only: [sessionId] },
      'logout',
      byUser(caller),
    );
    return sessionId;
  }

  /** Ends the session whose refresh cookie is about to be overwritten, so it is not orphaned. */
  async logOutReplacedCookie(
    tx: Transaction,
    refreshToken: string | undefined,
    source: RequestSource,
  ): Promise<void> {
    if (refreshToken === undefined) return;
    try {
      const { id, tenantId, userId } = (
        await this.sessionQuery.byRefreshToken(refreshToken, undefined, tx)
      ).session;
      await this.sessionEnd.end(
        tx,
        { tenantId, userId, only: [id] },
        'logout',
        byUser({ userId, source }),
      );
    } catch (error) {
      if (!ApiError.isUnauthorized(error)) throw error;
    }
  }

  async revokeOwnSession(caller: Caller, sessionId: string): Promise<void> {
    const count = await this.callerLock.hold(caller, (tx) =>
      this.endOne(tx, caller, sessionId, 'user', byUser(caller)),
    );
    if (count === 0) throw new ApiError('session_not_found');
  }

  revokeOthers(caller: Caller): Promise<number> {
    return this.revokeForCaller(caller, { except: caller.sessionId });
  }

  revokeAllOwnSessions(caller: Caller): Promise<number> {
    return this.revokeForCaller(caller, {});
  }

  async revokeOneOrThrow(
    user: UserRef,
    sessionId: string,
    reason: RevocationReason,
    by: Initiator,
  ): Promise<void> {
    const isRevoked = isUuid(sessionId) && (await this.revokeOne(user, sessionId, reason, by)) > 0;
    if (!isRevoked) throw new ApiError('session_not_found');
  }

  /** Given an app session, it signs that app out of its device. */
  revokeOne(user: UserRef, id: string, reason: RevocationReason, by: Initiator): Promise<number> {
    return this.revokeUnderLock(user, (tx) => this.endOne(tx, user, id, reason, by));
  }

  revokeUserSessions(
    selection: UserSelection,
    reason: RevocationReason,
    by: Initiator,
  ): Promise<number> {
    return this.revokeUnderLock(selection, (tx) => this.sessionEnd.end(tx, selection, reason, by));
  }

  /**
   * A client may have millions of sessions, so each batch commits separately. The client must
   * already be barred from opening new ones.
   */
  async revokeClientSessions(client: ClientSelection, by: Initiator): Promise<number> {
    let count = 0;
    while (await this.sessions.hasUnended(client)) {
      count += await this.database.transaction((tx) =>
        this.sessionEnd.end(tx, client, 'client_deleted', by),
      );
    }
    return count;
  }

  /** Every session in the tenant but the calling one, in batches that each commit by themselves. */
  async revokeTenantSessions(admin: Caller): Promise<number> {
    const { tenantId, sessionId: except } = admin;
    let count = 0;
    for (let after: string | null = ''; after !== null;) {
      const upTo: string | null = await this.sessions.endOfBatch(tenantId, after);
      const range = { tenantId, after, upTo, except };
      count += await this.database.transaction((tx) =>
        this.sessionEnd.end(tx, range, 'admin', byAdmin(admin)),
      );
      after = upTo;
    }
    return count;
  }

  private async revokeUnderLock(
    user: UserRef,
    revoke: (tx: Transaction) => Promise<number>,
  ): Promise<number> {
    const count = await this.locks.hold(user, revoke);
    // This may be a retry of a revocation that another node has just committed. Catch up, so that
    // this node also refuses those sessions before it replies.
    if (count === 0) await this.mirror.catchUp();
    return count;
  }

  private async endOne(
    tx: Transaction,
    { tenantId, userId }: UserRef,
    id: string,
    reason: RevocationReason,
    by: Initiator,
  ): Promise<number> {
    const session = await this.sessions.find(tenantId, id, tx);
    return session?.parentId && session.userId === userId
      ? this.appSessions.signOutAlone(tx, session, reason, by)
      : this.sessionEnd.end(tx, { tenantId, userId, only: [id] }, reason, by);
  }

  private revokeForCaller(caller: Caller, which: Pick<UserSelection, 'except'>): Promise<number> {
    const { tenantId, userId } = caller;
    return this.callerLock.hold(caller, (tx) =>
      this.sessionEnd.end(tx, { tenantId, userId, ...which }, 'user', byUser(caller)),
    );
  }
}
