import { Injectable } from '@nestjs/common';
import { byAdmin, byUser, type Initiator } from '../../audit';
import {
  ApiError,
  type Caller,
  Database,
  isUuid,
  type Origin,
  type Transaction,
} from '../../platform';
import { UserLocks, type UserRef } from '../../users';
import { CallerLock } from '../caller-lock';
import { SessionFinder } from '../session-finder';
import type { RevocationReason } from '../session.entity';
import type { ClientSelection, UserSelection } from '../selection';
import { SessionRepository } from '../session.repository';
import { RevocationMirror } from './revocation-mirror';
import { SessionEnder } from './session-ender';

/** Revocations that someone asks for. */
@Injectable()
export class SessionRevoker {
  constructor(
    private readonly ender: SessionEnder,
    private readonly finder: SessionFinder,
    private readonly locks: UserLocks,
    private readonly callerLock: CallerLock,
    private readonly sessions: SessionRepository,
    private readonly database: Database,
    private readonly mirror: RevocationMirror,
  ) {}

  async logOut(caller: Caller): Promise<string> {
    const { tenantId, userId, sessionId } = caller;
    await this.revoke({ tenantId, userId, only: [sessionId] }, 'logout', byUser(caller));
    return sessionId;
  }

  /** A spent token will do, since presenting one anywhere else would end the session too. */
  async logOutByRefreshToken(
    refreshToken: string,
    origin: Origin,
    within?: string,
  ): Promise<string> {
    const { id, tenantId, userId } = (await this.finder.byRefreshToken(refreshToken, within))
      .session;
    await this.revoke({ tenantId, userId, only: [id] }, 'logout', byUser({ userId, origin }));
    return id;
  }

  /** Ends the session of a cookie that is about to be overwritten, which nobody could use again. */
  async logOutReplaced(
    tx: Transaction,
    refreshToken: string | undefined,
    origin: Origin,
  ): Promise<void> {
    if (refreshToken === undefined) return;
    try {
      const { id, tenantId, userId } = (
        await this.finder.byRefreshToken(refreshToken, undefined, tx)
      ).session;
      await this.ender.end(
        tx,
        { tenantId, userId, only: [id] },
        'logout',
        byUser({ userId, origin }),
      );
    } catch (error) {
      if (!ApiError.isUnauthorized(error)) throw error;
    }
  }

  async revokeOwn(caller: Caller, sessionId: string): Promise<void> {
    const count = await this.revokeAs(caller, { only: [sessionId] });
    if (count === 0) throw new ApiError('session_not_found');
  }

  revokeOthers(caller: Caller): Promise<number> {
    return this.revokeAs(caller, { except: caller.sessionId });
  }

  revokeAllOwn(caller: Caller): Promise<number> {
    return this.revokeAs(caller, {});
  }

  async revokeOne(
    user: UserRef,
    sessionId: string,
    reason: RevocationReason,
    by: Initiator,
  ): Promise<void> {
    const isRevoked =
      isUuid(sessionId) && (await this.revoke({ ...user, only: [sessionId] }, reason, by)) > 0;
    if (!isRevoked) throw new ApiError('session_not_found');
  }

  async revoke(selection: UserSelection, reason: RevocationReason, by: Initiator): Promise<number> {
    const count = await this.locks.hold(selection, (tx) =>
      this.ender.end(tx, selection, reason, by),
    );
    // Perhaps a retry of what another node has just done. This node must refuse those sessions too.
    if (count === 0) await this.mirror.catchUp();
    return count;
  }

  /** A client may have millions, so each batch commits by itself. It must be opening no more. */
  async revokeOfClient(client: ClientSelection, by: Initiator): Promise<number> {
    let count = 0;
    while (await this.sessions.hasUnended(client)) {
      count += await this.database.transaction((tx) =>
        this.ender.end(tx, client, 'client_deleted', by),
      );
    }
    return count;
  }

  /** Every session in the tenant but the calling one, in batches that each commit by themselves. */
  async revokeEveryone(admin: Caller): Promise<number> {
    const { tenantId, sessionId: except } = admin;
    let count = 0;
    for (let after: string | null = ''; after !== null;) {
      const upTo: string | null = await this.sessions.endOfBatch(tenantId, after);
      const range = { tenantId, after, upTo, except };
      count += await this.database.transaction((tx) =>
        this.ender.end(tx, range, 'admin', byAdmin(admin)),
      );
      after = upTo;
    }
    return count;
  }

  private revokeAs(caller: Caller, which: Omit<UserSelection, keyof UserRef>): Promise<number> {
    const { tenantId, userId } = caller;
    return this.callerLock.hold(caller, (tx) =>
      this.ender.end(tx, { tenantId, userId, ...which }, 'user', byUser(caller)),
    );
  }
}
