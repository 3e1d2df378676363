import { Injectable } from '@nestjs/common';
import { type SignInMethod, SignInMethodRegistry, type TakeoverUndo } from '../../account';
import { AuditService, byUser, callerEvent, type Initiator } from '../../audit';
import { DeviceTrustService } from '../../devices';
import {
  ApiError,
  type Caller,
  Clock,
  Config,
  FailureLimitService,
  type Transaction,
} from '../../platform';
import { CallerLockService } from '../../sessions';
import { DEFAULT_TENANT, type Tenant, TenantCacheService } from '../../tenants';
import { NO_SECOND_FACTOR, refOf, type User, UserRepository, UsersService } from '../../users';
import { WaysInService } from '../ways-in.service';
import { TotpService } from './totp.service';

/**
 * Switches TOTP on and off. Both revoke the trust of every device, because that trust was a
 * substitute for the previous factor.
 */
@Injectable()
export class TotpEnrolmentService implements SignInMethod {
  constructor(
    private readonly totp: TotpService,
    private readonly users: UsersService,
    private readonly repository: UserRepository,
    private readonly waysIn: WaysInService,
    private readonly deviceTrust: DeviceTrustService,
    private readonly lock: CallerLockService,
    private readonly tenants: TenantCacheService,
    private readonly limits: FailureLimitService,
    private readonly audit: AuditService,
    private readonly config: Config,
    private readonly clock: Clock,
    registry: SignInMethodRegistry,
  ) {
    registry.register(this);
  }

  /**
   * Starts enrolment. An existing factor stays active until the new one is confirmed, so moving to
   * a new phone never leaves the account unprotected.
   */
  async begin(caller: Caller): Promise<{ secret: string; uri: string }> {
    const tenant = await this.tenants.byId(caller.tenantId);
    return this.lock.hold(caller, async (tx) => {
      const user = await this.users.get(caller, tx);
      const { sealed, ...shown } = this.newSecret(tenant, user);
      await this.repository.update(tx, user, { pendingTotpSecret: sealed });
      await this.audit.record(tx, callerEvent('user.mfa_started', caller, this.clock.now()));
      return shown;
    });
  }

  newSecret({ slug, policy }: Tenant, user: User): ReturnType<TotpService['newSecret']> {
    // No port or colons: in an otpauth URI, a colon separates the issuer from the account.
    const site = new URL(this.config.publicUrl).hostname.replaceAll(':', '');
    const unbranded = slug === DEFAULT_TENANT ? site : `${site} (${slug})`;
    return this.totp.newSecret(user, policy.brandName.replaceAll(':', '').trim() || unbranded);
  }

  /** Returns the recovery codes. */
  confirm(caller: Caller, code: string): Promise<string[]> {
    return this.lock.hold(caller, async (tx) => {
      const user = await this.users.get(caller, tx);
      if (!user.pendingTotpSecret) throw new ApiError('mfa_not_started');
      const codes = await this.enable(tx, user, user.pendingTotpSecret, code, byUser(caller));
      if (!codes) throw new ApiError('invalid_code/signed_in');
      return codes;
    });
  }

  /** Returns the recovery codes, or undefined for a wrong code. `tx` must hold the user's lock. */
  async enable(
    tx: Transaction,
    user: User,
    sealedSecret: Buffer,
    code: string,
    by: Initiator,
  ): Promise<string[] | undefined> {
    const step = this.totp.stepOf(user, sealedSecret, code);
    await this.limits.limitAttempt('login_failures', by.sessionId ?? user.id, () =>
      Promise.resolve(step !== undefined),
    );
    if (step === undefined) return undefined;

    const at = this.clock.now();
    const { shown, stored } = this.totp.newRecoveryCodes(user);
    await this.repository.update(tx, user, {
      totpSecret: sealedSecret,
      pendingTotpSecret: null,
      totpEnabledAt: at,
      totpLastStep: step,
      recoveryCodes: stored,
      recoveryCodesReplacedAt: null,
    });
    const event = { ...refOf(user), sessionId: by.sessionId, at, by };
    await this.audit.record(tx, { type: 'user.mfa_enabled', ...event });
    await this.deviceTrust.distrust(tx, refOf(user), by, at);
    return shown;
  }

  /** Returns the new codes. The old ones stop working. */
  replaceRecoveryCodes(caller: Caller): Promise<string[]> {
    return this.lock.hold(caller, async (tx) => {
      const user = await this.users.get(caller, tx);
      if (!user.totpSecret) throw new ApiError('mfa_not_enabled');

      const at = this.clock.now();
      const { shown, stored } = this.totp.newRecoveryCodes(user);
      await this.repository.update(tx, user, {
        recoveryCodes: stored,
        recoveryCodesReplacedAt: at,
      });
      await this.audit.record(tx, callerEvent('user.recovery_codes_replaced', caller, at));
      return shown;
    });
  }

  removeOwn(caller: Caller): Promise<void> {
    return this.lock.hold(caller, async (tx) => {
      const user = await this.users.get(caller, tx);
      await this.remove(tx, user, byUser(caller));
      if (user.totpSecret) await this.waysIn.assertFactorRemains(tx, user);
    });
  }

  async undoSince(tx: Transaction, user: User, alertedAt: Date): Promise<TakeoverUndo> {
    const isSince = (time: Date | null): boolean => time !== null && time >= alertedAt;
    const isFactorSuspect = isSince(user.totpEnabledAt);
    // If only the codes were replaced, remove them but keep the factor. Otherwise access to the
    // mailbox would be enough to remove the factor, through the alert about the new codes.
    const areCodesSuspect = user.totpSecret !== null && isSince(user.recoveryCodesReplacedAt);
    await this.repository.update(tx, user, {
      pendingTotpSecret: null,
      ...(areCodesSuspect && { recoveryCodes: [] }),
      ...(isFactorSuspect && NO_SECOND_FACTOR),
    });
    return {
      second_factor_removed: isFactorSuspect,
      recovery_codes_removed: isFactorSuspect || areCodesSuspect,
    };
  }

  removeUnproven(tx: Transaction, user: User, by: Initiator): Promise<void> {
    return this.remove(tx, user, by);
  }

  /** `tx` must hold the user's lock. */
  async remove(tx: Transaction, user: User, by: Initiator): Promise<void> {
    await this.repository.update(tx, user, NO_SECOND_FACTOR);
    if (!user.totpSecret) return;
    const at = this.clock.now();
    await this.audit.record(tx, { type: 'user.mfa_disabled', ...refOf(user), at, by });
    await this.deviceTrust.distrust(tx, refOf(user), by, at);
  }
}
