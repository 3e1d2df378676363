import { Injectable } from '@nestjs/common';
import { AuditService, callerEvent } from '../../audit';
import {
  ApiError,
  type Caller,
  Clock,
  FailureLimitService,
  type Transaction,
} from '../../platform';
import { CallerLockService, type Session } from '../../sessions';
import { isSamePassword, PasswordHashService, type User, UsersService } from '../../users';
import { WaysInService } from '../ways-in.service';

export type UnderLock = <T>(
  work: (tx: Transaction, user: User, session: Session) => Promise<T>,
) => Promise<T>;

/** Re-authenticates a signed-in user by password. */
@Injectable()
export class PasswordConfirmationService {
  constructor(
    private readonly users: UsersService,
    private readonly passwords: PasswordHashService,
    private readonly waysIn: WaysInService,
    private readonly lock: CallerLockService,
    private readonly limits: FailureLimitService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /**
   * Verifies the password, and resolves to a function that runs work under the user's lock. That
   * function throws if the password has changed in the meantime. Failures are counted per session,
   * so that guesses from a stolen session cannot lock the owner out.
   */
  async check(caller: Caller, password: string): Promise<UnderLock> {
    const account = await this.users.get(caller);
    await this.waysIn.assertMayUsePassword(account);
    const { passwordHash } = account;
    const isRight = await this.limits.limitAttempt('login_failures', caller.sessionId, () =>
      this.passwords.matches(password, passwordHash),
    );
    if (!isRight) {
      await this.audit.recordStandalone(
        callerEvent('user.password_rejected', caller, this.clock.now()),
      );
      throw new ApiError('wrong_password');
    }
    return (work) =>
      this.lock.hold(caller, async (tx, session) => {
        const user = await this.users.get(caller, tx);
        if (!isSamePassword(passwordHash, user.passwordHash)) throw new ApiError('wrong_password');
        return work(tx, user, session);
      });
  }
}
