import { Injectable } from '@nestjs/common';
import { AuditService, byAdmin, type NewEvent } from '../audit';
import { ApiError, type Caller, Clock, type Transaction } from '../platform';
import { SessionEnder, SessionFinder } from '../sessions';
import { type User, UserLocks, type UserRef, UserRepository, UsersService } from '../users';
import type { UpdateUserDto } from './admin.dto';

@Injectable()
export class UserAdministration {
  constructor(
    private readonly users: UsersService,
    private readonly repository: UserRepository,
    private readonly locks: UserLocks,
    private readonly finder: SessionFinder,
    private readonly ender: SessionEnder,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /** An id with an account or a session. A mistyped one must not look like a finished force-logout. */
  async identify({ tenantId }: Caller, userId: string): Promise<UserRef> {
    const account = await this.repository.find({ tenantId, userId });
    if (account) return { tenantId, userId: account.id };
    if (await this.finder.hasAny({ tenantId, userId })) return { tenantId, userId };
    throw new ApiError('user_not_found');
  }

  async update(admin: Caller, id: string, changes: UpdateUserDto): Promise<User> {
    const ref = await this.identify(admin, id);
    return this.locks.hold(ref, async (tx) => {
      const before = await this.users.get(ref, tx);
      const { role = before.role, disabled = before.disabled } = changes;
      const after = { ...before, role, disabled };
      if (isActiveAdmin(before) && !isActiveAdmin(after)) await this.keepAnAdmin(tx, before);

      const by = byAdmin(admin);
      await this.repository.update(tx, before, { role, disabled });
      await this.audit.record(
        tx,
        ...eventsFor(before, after, { ...ref, at: this.clock.now(), by }),
      );
      if (disabled) await this.ender.end(tx, ref, 'account_disabled', by);
      return after;
    });
  }

  private async keepAnAdmin(tx: Transaction, leaving: User): Promise<void> {
    // Two admins who demote each other at once would each see the other remain.
    await tx.lock('admins', leaving.tenantId);
    if (!(await this.repository.hasOtherAdmin(tx, leaving))) throw new ApiError('last_admin');
  }
}

function isActiveAdmin({ role, disabled }: User): boolean {
  return role === 'admin' && !disabled;
}

function eventsFor(before: User, after: User, event: Omit<NewEvent, 'type'>): NewEvent[] {
  const events: NewEvent[] = [];
  if (after.role !== before.role) {
    events.push({ ...event, type: 'user.role_changed', details: { role: after.role } });
  }
  if (after.disabled !== before.disabled) {
    events.push({ ...event, type: after.disabled ? 'user.disabled' : 'user.enabled' });
  }
  return events;
}
