import { Injectable } from '@nestjs/common';
import { type SignInMethod, SignInMethodRegistry, type TakeoverUndo } from '../../account';
import { AuditService, byUser, callerEvent } from '../../audit';
import { MailLinkService } from '../../mail';
import { ApiError, type Caller, Clock, type Transaction } from '../../platform';
import {
  authMethodsOf,
  CallerLockService,
  openedWithOf,
  SessionCreationService,
  SessionEndService,
  SignOutService,
  type Tokens,
} from '../../sessions';
import { TenantCacheService } from '../../tenants';
import { PasswordHashService, refOf, type User, UserRepository, UsersService } from '../../users';
import type { ChangePasswordDto } from '../credentials.dto';
import { ProviderSessionRepository } from '../providers/provider-session.repository';
import { SecondFactorService } from '../second-factor/second-factor.service';
import { WaysInService } from '../ways-in.service';
import { PasswordConfirmationService } from './password-confirmation.service';

@Injectable()
export class PasswordChangeService implements SignInMethod {
  constructor(
    private readonly passwordCheck: PasswordConfirmationService,
    private readonly users: UserRepository,
    private readonly accounts: UsersService,
    private readonly waysIn: WaysInService,
    private readonly secondFactor: SecondFactorService,
    private readonly providerSessions: ProviderSessionRepository,
    private readonly lock: CallerLockService,
    private readonly passwords: PasswordHashService,
    private readonly links: MailLinkService,
    private readonly sessionEnd: SessionEndService,
    private readonly signOut: SignOutService,
    private readonly sessionCreation: SessionCreationService,
    private readonly tenants: TenantCacheService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
    registry: SignInMethodRegistry,
  ) {
    registry.register(this);
  }

  /** The attacker may know the password or have changed it, so no method signs in until a reset. */
  async undoSince(tx: Transaction, user: User): Promise<Partial<TakeoverUndo>> {
    await this.users.update(tx, user, { passwordResetRequired: true });
    return {};
  }

  /**
   * Ends every session and opens a new one. The caller's own ends too, since its tokens may be the
   * stolen ones.
   */
  async change(
    caller: Caller,
    request: ChangePasswordDto,
    replaces: string | undefined,
  ): Promise<Tokens & { revokedCount: number }> {
    const tenant = await this.tenants.byId(caller.tenantId);
    const underLock = await this.passwordCheck.check(caller, request.current_password);
    const passwordHash = await this.passwords.hashNew(request.new_password, tenant.policy);

    return underLock(async (tx, user, session) => {
      const { deviceId, deviceName, knownDeviceId, boundKey } = session;
      const by = byUser(caller);
      await this.users.update(tx, user, { passwordHash, passwordChangedAt: this.clock.now() });
      await this.links.voidPending(tx, user);
      await this.audit.record(tx, callerEvent('user.password_changed', caller, this.clock.now()));
      const revokedCount = await this.sessionEnd.end(tx, refOf(user), 'password_changed', by);
      await this.signOut.logOutReplacedCookie(tx, replaces, caller.source);

      const device = { deviceId, deviceName, knownDeviceId, boundKey };
      const step = await this.secondFactor.nextStep(tx, tenant, user, ['password']);
      const tokens = await this.sessionCreation.open(tx, {
        tenant,
        userId: user.id,
        externalId: user.externalId,
        kind: 'account',
        authMethods: { ...authMethodsOf(session), password: this.clock.millis() },
        openedWith: openedWithOf(session),
        ...device,
        withSudo: step === 'done',
        by,
      });
      await this.providerSessions.copy(tx, session.id, tokens.sessionId);
      return { ...tokens, revokedCount };
    });
  }

  async add(caller: Caller, password: string): Promise<void> {
    const { policy } = await this.tenants.byId(caller.tenantId);
    await this.waysIn.assertMayUsePassword(await this.accounts.get(caller));
    const passwordHash = await this.passwords.hashNew(password, policy);
    await this.lock.hold(caller, async (tx) => {
      const [user, at] = [await this.accounts.get(caller, tx), this.clock.now()];
      if (user.passwordHash !== null) throw new ApiError('password_exists');
      await this.users.update(tx, user, { passwordHash, passwordChangedAt: at });
      await this.audit.record(tx, callerEvent('user.password_added', caller, at));
    });
  }

  remove(caller: Caller): Promise<void> {
    return this.lock.hold(caller, async (tx) => {
      const user = await this.accounts.get(caller, tx);
      if (user.passwordHash === null) return;
      await this.users.update(tx, user, { passwordHash: null });
      await this.waysIn.assertWayInRemains(tx, user);
      await this.audit.record(tx, callerEvent('user.password_removed', caller, this.clock.now()));
    });
  }
}
