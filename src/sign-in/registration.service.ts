import { Injectable } from '@nestjs/common';
import { AccountDeletionService } from '../account';
import { BY_SYSTEM, byUser } from '../audit';
import { browserLanguage } from '../languages';
import { AccountMailService } from '../mail';
import {
  ApiError,
  Database,
  type RequestSource,
  type Transaction,
  withMinimumDuration,
} from '../platform';
import type { Tenant } from '../tenants';
import {
  type CredentialsDto,
  refOf,
  type User,
  UserLockService,
  UserRepository,
  UsersService,
} from '../users';

@Injectable()
export class RegistrationService {
  constructor(
    private readonly users: UsersService,
    private readonly repository: UserRepository,
    private readonly deletion: AccountDeletionService,
    private readonly mail: AccountMailService,
    private readonly locks: UserLockService,
    private readonly database: Database,
  ) {}

  /**
   * Resolves to undefined if the policy requires confirmed addresses. The outcome is then reported
   * only by mail, to prevent account enumeration.
   */
  async register(
    tenant: Tenant,
    credentials: CredentialsDto,
    source: RequestSource,
  ): Promise<User | undefined> {
    if (!tenant.policy.allowRegistration) throw new ApiError('registration_closed');
    if (!tenant.policy.allowPasswords) throw new ApiError('passwords_disabled');
    const locale = browserLanguage(source.acceptLanguage);
    const user = await this.users.draft(tenant, { ...credentials, locale });
    if (tenant.policy.requireVerifiedEmail) {
      await withMinimumDuration(() => this.registerOrReplace(user, source));
      return undefined;
    }
    await this.database.transaction((tx) => this.insert(tx, user, source, true));
    return user;
  }

  private async registerOrReplace(user: User, source: RequestSource): Promise<void> {
    const mayMail = await this.mail.consumeRateLimit('confirm', user);
    const expected = await this.repository.findByEmail(user.tenantId, user.email);
    await this.locks.hold(refOf(expected ?? user), async (tx) => {
      const holder = await this.repository.lockEmailAndFindOwner(tx, user.tenantId, user.email);
      if (!holder) return this.insert(tx, user, source, mayMail);
      // Over the mail rate limit, do nothing: replacing the account would void its owner's only
      // confirmation link without sending a new one.
      if (!mayMail || holder.id !== expected?.id || holder.disabled) return;

      if (!isReplaceable(holder)) {
        const cause = { by: byUser({ userId: null, source }), at: user.createdAt };
        return this.mail.send(
          tx,
          'alreadyRegistered',
          await this.users.repairUnconfirmedEmail(tx, holder),
          cause,
        );
      }
      await this.deletion.deleteAccount(tx, holder, BY_SYSTEM);
      return this.insert(tx, user, source, true);
    });
  }

  private async insert(
    tx: Transaction,
    user: User,
    source: RequestSource,
    withMail: boolean,
  ): Promise<void> {
    const by = byUser({ userId: user.id, source });
    await this.users.insert(tx, user, by);
    if (withMail) await this.mail.send(tx, 'confirmAddress', user, { by, at: user.createdAt });
  }
}

/**
 * Whether a new registration may replace this account. An unconfirmed account that has signed in
 * (`countries` is set) predates the policy's requirement to confirm, and a stranger must not be
 * able to delete it, or one that was imported or invited. The owner of its mailbox can still claim
 * it with a password reset.
 */
function isReplaceable({ emailVerified, countries, role, origin }: User): boolean {
  return !emailVerified && countries === null && role !== 'admin' && origin === null;
}
