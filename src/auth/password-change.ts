import { Injectable } from '@nestjs/common';
import { AuditService, byUser, type NewEvent } from '../audit';
import { ApiError, type Caller, Clock, Database, FailureLimits } from '../platform';
import { SessionEnder, SessionFinder, SessionOpener, type Tokens } from '../sessions';
import { TenantDirectory } from '../tenants';
import { Passwords, type User, UserLocks, UserRepository, UsersService } from '../users';
import type { ChangePasswordDto } from './auth.dto';

@Injectable()
export class PasswordChange {
  constructor(
    private readonly users: UsersService,
    private readonly repository: UserRepository,
    private readonly passwords: Passwords,
    private readonly locks: UserLocks,
    private readonly finder: SessionFinder,
    private readonly ender: SessionEnder,
    private readonly opener: SessionOpener,
    private readonly tenants: TenantDirectory,
    private readonly limits: FailureLimits,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  /** Ends the caller's session too, since its tokens may be the stolen ones, and opens a new one. */
  async change(
    caller: Caller,
    request: ChangePasswordDto,
  ): Promise<Tokens & { revokedCount: number }> {
    const { tenantId, userId } = caller;
    const tenant = await this.tenants.byId(tenantId);
    const checked = await this.checkPassword(caller, request.current_password);
    const passwordHash = await this.passwords.hashNew(request.new_password, tenant.policy);

    return this.locks.hold(caller, async (tx) => {
      const { deviceId, deviceName } = await this.finder.current(caller, tx);
      const user = await this.users.get(caller, tx);
      if (user.passwordHash !== checked.passwordHash) throw new ApiError('wrong_password');

      const by = byUser(caller);
      await this.repository.update(tx, user, { passwordHash });
      await this.audit.record(tx, this.event('user.password_changed', caller));
      const revokedCount = await this.ender.end(tx, { tenantId, userId }, 'password_changed', by);
      const tokens = await this.opener.open(tx, { tenant, userId, deviceId, deviceName, by });
      return { ...tokens, revokedCount };
    });
  }

  /** Guesses count against the session, so that a thief's cannot lock the owner out. */
  private async checkPassword(caller: Caller, password: string): Promise<User> {
    const user = await this.users.get(caller);
    const isRight = await this.limits.guess('login_failures', caller.sessionId, () =>
      this.passwords.matches(password, user.passwordHash),
    );
    if (isRight) return user;
    await this.audit.record(this.database, this.event('user.password_rejected', caller));
    throw new ApiError('wrong_password');
  }

  private event(type: NewEvent['type'], caller: Caller): NewEvent {
    const { tenantId, userId, sessionId } = caller;
    return { type, tenantId, userId, sessionId, at: this.clock.now(), by: byUser(caller) };
  }
}
