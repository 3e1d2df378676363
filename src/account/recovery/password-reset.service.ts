import { Injectable } from '@nestjs/common';
import { AuditService, byUser, type Initiator } from '../../audit';
import { KnownDeviceService } from '../../devices';
import { AccountMailService, type MailLink, MailLinkService } from '../../mail';
import {
  ApiError,
  Clock,
  type RequestSource,
  type Transaction,
  withMinimumDuration,
} from '../../platform';
import { SessionEndService } from '../../sessions';
import { type Tenant, TenantCacheService } from '../../tenants';
import {
  ownsRequiredFactor,
  PasswordHashService,
  refOf,
  type User,
  UserLockService,
  UserRepository,
  UsersService,
} from '../../users';
import { hasExclusiveProvider, hasPasskeyOrProvider } from '../credential-list.dto';
import { AccountHoldService } from './account-hold.service';
import type { ResetLinkDto, ResetPasswordDto } from './recovery.dto';
import { SignInMethodRegistry } from './sign-in-method.registry';

@Injectable()
export class PasswordResetService {
  constructor(
    private readonly users: UserRepository,
    private readonly accounts: UsersService,
    private readonly passwords: PasswordHashService,
    private readonly registry: SignInMethodRegistry,
    private readonly holds: AccountHoldService,
    private readonly links: MailLinkService,
    private readonly mail: AccountMailService,
    private readonly sessionEnd: SessionEndService,
    private readonly devices: KnownDeviceService,
    private readonly locks: UserLockService,
    private readonly tenants: TenantCacheService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /**
   * Mails a reset link. Earlier links stay valid, so an attacker who exhausts the mail rate limit
   * cannot block a reset: the owner has received working links.
   */
  request(tenant: Tenant, email: string, source: RequestSource): Promise<void> {
    return withMinimumDuration(async () => {
      const found = await this.users.findByEmail(tenant.id, email);
      if (!found || found.disabled || !(await this.mail.consumeRateLimit('reset', found))) return;
      await this.locks.hold(refOf(found), async (tx) => {
        // Re-read under the lock: a takeover recovery may just have changed the address.
        const user = await this.users.find(refOf(found), tx);
        if (user?.email !== found.email) return;
        const cause = { at: this.clock.now(), by: byUser({ userId: null, source }) };
        await this.audit.record(tx, {
          type: 'user.password_reset_requested',
          ...refOf(user),
          ...cause,
        });
        await this.mail.send(
          tx,
          'resetPassword',
          await this.accounts.repairUnconfirmedEmail(tx, user),
          cause,
        );
      });
    });
  }

  /** What the link's page shows. It lists what would still sign in, so that a thief's can be removed. */
  async describe(token: string): Promise<ResetLinkDto> {
    const link = await this.links.find(token, 'reset');
    const { slug, policy } = await this.tenants.byId(link.tenantId);
    const user = await this.accounts.get(link);
    const kept = user.emailVerified
      ? await this.registry.list(user)
      : { passkeys: [], identities: [] };
    return {
      email: link.email,
      tenant: slug,
      takes_password: policy.allowPasswords && !hasExclusiveProvider(kept),
      ...kept,
    };
  }

  /**
   * Sets the new password, or drops the old one. The device token makes the next sign-in come from
   * a known device: it avoids the address's lockout and raises no new-device alert.
   */
  async reset(
    link: MailLink,
    { new_password: password, remove = [] }: ResetPasswordDto,
    source: RequestSource,
    deviceTokens: string[],
  ): Promise<{ deviceToken: string; linkToken: string | undefined; isHeld: boolean }> {
    const { policy } = await this.tenants.byId(link.tenantId);
    if (password !== undefined && !policy.allowPasswords) throw new ApiError('passwords_disabled');
    const passwordHash =
      password === undefined ? null : await this.passwords.hashNew(password, policy);

    return this.links.consume(link, async (tx, user) => {
      const [ref, at, by] = [refOf(user), this.clock.now(), byUser({ userId: user.id, source })];
      await this.users.update(tx, user, {
        passwordHash,
        passwordChangedAt: at,
        passwordResetRequired: false,
        emailVerified: true,
      });
      await this.links.voidPending(tx, user);
      const type = passwordHash ? 'user.password_reset' : 'user.recovered';
      await this.audit.record(tx, { type, ...ref, at, by });
      await this.sessionEnd.end(tx, ref, 'password_changed', by);

      const before = await this.registry.list(user, tx);
      if (user.emailVerified) await this.registry.removeListed(tx, user, remove, by);
      else await this.removeUnproven(tx, user, by);
      const after = await this.registry.list(user, tx);

      const hasLostFactor =
        user.emailVerified &&
        after.passkeys.length < before.passkeys.length &&
        !ownsRequiredFactor(policy, user, after.passkeys.length > 0);
      const isHeld =
        hasLostFactor || (hasExclusiveProvider(before) && !hasExclusiveProvider(after));
      if (isHeld) await this.holds.hold(tx, user);
      else if (!passwordHash && policy.allowPasswords && !hasPasskeyOrProvider(after))
        throw ApiError.invalid({ field: 'new_password', message: 'is required' });

      const devices = await this.devices.of(ref, tx);
      const visit = { tokens: deviceTokens, source, at };
      return {
        deviceToken: (await this.devices.remember(tx, ref, devices, visit)).token,
        isHeld,
        linkToken:
          policy.allowPasswords || isHeld
            ? undefined
            : await this.links.issueToken(tx, 'sign-in', user, at),
      };
    });
  }

  /**
   * A stranger may have registered an unconfirmed address (pre-hijacking). What they set up must
   * neither let them back in nor lock the real owner out.
   */
  private async removeUnproven(tx: Transaction, user: User, by: Initiator): Promise<void> {
    for (const method of this.registry.methods) await method.removeUnproven?.(tx, user, by);
    await this.registry.removeAllListed(tx, user, by);
    await this.devices.forgetAll(tx, refOf(user));
  }
}
