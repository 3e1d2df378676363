import { Injectable } from '@nestjs/common';
import { AccountDeletionService } from '../account';
import { AuditService, type EventContext, type Initiator, type NewEvent } from '../audit';
import { MailLinkService } from '../mail';
import { ApiError, type Caller, Clock, type Transaction } from '../platform';
import {
  AppAccessService,
  type AuthMethod,
  authMethodsOf,
  kindOf,
  SessionEndService,
  SessionQueryService,
  SessionRepository,
} from '../sessions';
import { IdentitiesService, PasskeysService, satisfies, TotpEnrolmentService } from '../sign-in';
import { TenantCacheService } from '../tenants';
import {
  refOf,
  requiredFactor,
  type User,
  UserLockService,
  type UserRef,
  UserRepository,
  UsersService,
} from '../users';
import type { UpdateUserDto } from './admin.dto';

@Injectable()
export class UserAdminService {
  constructor(
    private readonly users: UsersService,
    private readonly repository: UserRepository,
    private readonly locks: UserLockService,
    private readonly sessions: SessionRepository,
    private readonly sessionQuery: SessionQueryService,
    private readonly sessionEnd: SessionEndService,
    private readonly appAccess: AppAccessService,
    private readonly deletion: AccountDeletionService,
    private readonly secondFactor: TotpEnrolmentService,
    private readonly passkeys: PasskeysService,
    private readonly identities: IdentitiesService,
    private readonly tenants: TenantCacheService,
    private readonly links: MailLinkService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /**
   * Throws `user_not_found` unless the id has an account or a session. Otherwise a force-logout
   * with a mistyped id would appear to succeed.
   */
  async resolveUser({ tenantId }: Pick<Caller, 'tenantId'>, userId: string): Promise<UserRef> {
    const account = await this.repository.find({ tenantId, userId });
    if (account) return { tenantId, userId: account.id };
    if (await this.sessionQuery.hasAny({ tenantId, userId })) return { tenantId, userId };
    throw new ApiError('user_not_found');
  }

  update(ref: UserRef, changes: UpdateUserDto, by: Initiator): Promise<User> {
    return this.withAccount(ref, by, async (tx, before) => {
      const { role = before.role, disabled = before.disabled } = changes;
      const { name = before.name, groups = before.groups } = changes;
      const after = { ...before, role, disabled, name, groups };
      if (role !== 'admin' || disabled) await this.users.assertNotLastAdmin(tx, before);

      await this.repository.update(tx, before, { role, disabled, groups });
      await this.users.rename(tx, before, name, by);
      const event = { ...refOf(before), at: this.clock.now(), by };
      await this.audit.record(tx, ...eventsFor(before, after, event));
      if (disabled) await this.sessionEnd.end(tx, refOf(before), 'account_disabled', by);
      else if (changes.groups) await this.appAccess.reviewUser(tx, after, by);
      if (role === 'admin' && before.role !== 'admin') await this.endWeakSessions(tx, after, by);
      // Also void links on re-enabling: an account disabled by an older version still has them.
      if (disabled || before.disabled) await this.links.voidAllButAlerts(tx, before);
      return after;
    });
  }

  delete(ref: UserRef, by: Initiator): Promise<void> {
    return this.withAccount(ref, by, (tx, user) => this.deletion.deleteAccount(tx, user, by));
  }

  removeSecondFactor(ref: UserRef, by: Initiator): Promise<void> {
    return this.withAccount(ref, by, (tx, user) => this.secondFactor.remove(tx, user, by));
  }

  /** It may be a thief's, and a session does not record which passkey it used, so all such sessions end. */
  removePasskey(ref: UserRef, id: string, by: Initiator): Promise<void> {
    return this.withAccount(ref, by, async (tx, user) => {
      if (!(await this.passkeys.removeListed(tx, user, [id], by)))
        throw new ApiError('passkey_not_found');
      await this.endSessions(tx, user, (methods) => methods.includes('passkey'), by);
    });
  }

  removeIdentity(ref: UserRef, id: string, by: Initiator): Promise<void> {
    return this.withAccount(ref, by, async (tx, user) => {
      if (!(await this.identities.removeListed(tx, user, [id], by)))
        throw new ApiError('identity_not_found');
      await this.endSessions(tx, user, (methods) => methods.includes('provider'), by);
    });
  }

  /** Runs `work` under the user's lock. The role is read under it too, so a client never touches an admin. */
  async withAccount<T>(
    { tenantId, userId }: UserRef,
    by: Initiator,
    work: (tx: Transaction, user: User) => Promise<T>,
  ): Promise<T> {
    const ref = await this.resolveUser({ tenantId }, userId);
    return this.locks.hold(ref, async (tx) => {
      const user = await this.users.get(ref, tx);
      if (by.actor.type === 'client' && user.role === 'admin')
        throw new ApiError('forbidden', { detail: 'A client cannot change an admin.' });
      return work(tx, user);
    });
  }

  /** A new admin's sessions would otherwise get an admin's rights without the factor that admins need. */
  private async endWeakSessions(tx: Transaction, user: User, by: Initiator): Promise<void> {
    const required = requiredFactor((await this.tenants.byId(user.tenantId)).policy, user);
    await this.endSessions(tx, user, (methods) => !satisfies(methods, required), by);
  }

  private async endSessions(
    tx: Transaction,
    user: User,
    isBarred: (methods: AuthMethod[]) => boolean,
    by: Initiator,
  ): Promise<void> {
    const only = (await this.sessions.unended(refOf(user), tx))
      .filter((session) => kindOf(session) === 'account')
      .filter((session) => isBarred(Object.keys(authMethodsOf(session)) as AuthMethod[]))
      .map(({ id }) => id);
    if (only.length > 0)
      await this.sessionEnd.end(tx, { ...refOf(user), only }, 'method_not_allowed', by);
  }
}

function eventsFor(before: User, after: User, event: EventContext): NewEvent[] {
  const events: NewEvent[] = [];
  if (after.role !== before.role) {
    events.push({ ...event, type: 'user.role_changed', details: { role: after.role } });
  }
  if (after.disabled !== before.disabled) {
    events.push({ ...event, type: after.disabled ? 'user.disabled' : 'user.enabled' });
  }
  const added = after.groups.filter((group) => !before.groups.includes(group));
  const removed = before.groups.filter((group) => !after.groups.includes(group));
  if (added.length + removed.length > 0) {
    events.push({ ...event, type: 'user.groups_changed', details: { added, removed } });
  }
  return events;
}
