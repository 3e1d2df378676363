import { Injectable } from '@nestjs/common';
import type { Principal, Transaction } from '../platform';
import { UserLocks } from '../users';
import { SessionFinder } from './session-finder';
import type { Session } from './session.entity';

/**
 * The user's lock, for a change that one of their sessions asks for. That session is checked again
 * inside it, so a thief who was signed out while waiting changes nothing.
 */
@Injectable()
export class CallerLock {
  constructor(
    private readonly locks: UserLocks,
    private readonly finder: SessionFinder,
  ) {}

  hold<T>(caller: Principal, work: (tx: Transaction, session: Session) => Promise<T>): Promise<T> {
    return this.locks.hold(caller, async (tx) => work(tx, await this.finder.current(caller, tx)));
  }
}
