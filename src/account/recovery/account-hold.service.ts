import { Injectable } from '@nestjs/common';
import { AuditService, BY_SYSTEM } from '../../audit';
import { Clock, type Transaction } from '../../platform';
import { refOf, type User, UserRepository } from '../../users';

/**
 * A mailbox is enough to lock a thief out, but not to escape the tenant's rules. So a recovery that
 * removes an exclusive provider, or the last required factor, disables the account. An admin enables it.
 */
@Injectable()
export class AccountHoldService {
  constructor(
    private readonly users: UserRepository,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /** `tx` must hold the user's lock, and have ended their sessions. */
  async hold(tx: Transaction, user: User): Promise<void> {
    await this.users.update(tx, user, { disabled: true });
    const event = { ...refOf(user), at: this.clock.now(), by: BY_SYSTEM };
    await this.audit.record(tx, {
      type: 'user.disabled',
      ...event,
      details: { reason: 'recovery' },
    });
  }
}
