import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { AuditService, byUser } from '../audit';
import { ApiError, Clock, Database, FailureLimits, Metrics, type Origin } from '../platform';
import { SessionOpener, type Tokens } from '../sessions';
import type { Tenant } from '../tenants';
import { Passwords, type User, UserLocks, UserRepository } from '../users';
import type { LoginDto } from './auth.dto';

type Failure = 'unknown_account' | 'wrong_password' | 'account_disabled';

@Injectable()
export class SignIn {
  private readonly outcomes: Counter<'outcome'>;

  constructor(
    private readonly users: UserRepository,
    private readonly passwords: Passwords,
    private readonly locks: UserLocks,
    private readonly opener: SessionOpener,
    private readonly limits: FailureLimits,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly clock: Clock,
    metrics: Metrics,
  ) {
    this.outcomes = metrics.counter('sign_ins_total', 'Sign-ins, by outcome', ['outcome']);
  }

  async withPassword(tenant: Tenant, login: LoginDto, origin: Origin): Promise<Tokens> {
    try {
      const tokens = await this.attempt(tenant, login, origin);
      this.outcomes.inc({ outcome: 'signed_in' });
      return tokens;
    } catch (error) {
      this.outcomes.inc({ outcome: ApiError.from(error).code });
      throw error;
    }
  }

  /** An unknown address takes the same steps as a wrong password, so it takes the same time. */
  private async attempt(tenant: Tenant, login: LoginDto, origin: Origin): Promise<Tokens> {
    const user = await this.users.findByEmail(tenant.id, login.email);
    const isRight = await this.limits.guess('login_failures', `${tenant.id} ${login.email}`, () =>
      this.passwords.matches(login.password, user?.passwordHash),
    );
    let result: Tokens | Failure = user ? 'wrong_password' : 'unknown_account';
    if (user && isRight) result = await this.open(tenant, user, login, origin);
    if (typeof result !== 'string') return result;

    await this.audit.record(this.database, {
      type: 'login.failed',
      tenantId: tenant.id,
      userId: user?.id,
      at: this.clock.now(),
      by: byUser({ userId: null, origin }),
      details: { reason: result },
    });
    throw new ApiError(result === 'account_disabled' ? result : 'invalid_credentials');
  }

  private open(
    tenant: Tenant,
    checked: User,
    login: LoginDto,
    origin: Origin,
  ): Promise<Tokens | Failure> {
    const ref = { tenantId: tenant.id, userId: checked.id };
    return this.locks.hold(ref, async (tx) => {
      // Hashing is too slow to do under the lock, and the account may have changed meanwhile.
      const user = await this.users.find(ref, tx);
      if (user?.passwordHash !== checked.passwordHash) return 'wrong_password';
      if (user.disabled) return 'account_disabled';
      return this.opener.open(tx, {
        tenant,
        userId: user.id,
        deviceId: login.device_id,
        deviceName: login.device_name,
        by: byUser({ userId: user.id, origin }),
      });
    });
  }
}
