import { Injectable } from '@nestjs/common';
import { byUser, type Initiator } from '../../audit';
import { ApiError, type Caller, Database, isUuid, type Origin } from '../../platform';
import { UserLocks, type UserRef } from '../../users';
import { SessionFinder } from '../session-finder';
import type { RevocationReason } from '../session.entity';
import { type ClientSelection, type Selection, SessionRepository } from '../session.repository';
import { RevocationMirror } from './revocation-mirror';
import { SessionEnder } from './session-ender';

/** Revocations that someone asks for. */
@Injectable()
export class SessionRevoker {
  constructor(
    private readonly ender: SessionEnder,
    private readonly finder: SessionFinder,
    private readonly locks: UserLocks,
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
  async logOutByRefreshToken(refreshToken: string, origin: Origin): Promise<string> {
    const { id, tenantId, userId } = (await this.finder.byRefreshToken(refreshToken)).session;
    await this.revoke({ tenantId, userId, only: [id] }, 'logout', byUser({ userId, origin }));
    return id;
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

  async revoke(selection: Selection, reason: RevocationReason, by: Initiator): Promise<number> {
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

  private revokeAs(caller: Caller, which: Omit<Selection, keyof UserRef>): Promise<number> {
    const { tenantId, userId } = caller;
    return this.locks.hold(caller, async (tx) => {
      // A thief who has just been signed out must not end the owner's session in return.
      await this.finder.current(caller, tx);
      return this.ender.end(tx, { tenantId, userId, ...which }, 'user', byUser(caller));
    });
  }
}
