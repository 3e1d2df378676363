import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { AuditService, byUser } from '../audit';
import { isTrusted, type KnownDevice, KnownDeviceService, recogniseDevice } from '../devices';
import {
  ApiError,
  Clock,
  type ErrorCode,
  MetricsService,
  type RequestSource,
  type Transaction,
} from '../platform';
import { type AuthMethod, SessionCreationService, SignOutService, type Tokens } from '../sessions';
import type { Tenant } from '../tenants';
import { refOf, type User, UserLockService, UserRepository } from '../users';
import { SignInAnomalyService } from './sign-in-anomaly.service';
import { TotpService } from './totp/totp.service';

/** The result of verifying a user's first factor. */
export interface SignInProof {
  method: AuthMethod;
  /** Called under the user's lock, since the credential may have changed after it was verified. */
  isStillValid: (user: User) => boolean;
  /** The failure to report if `isStillValid` returns false. */
  failure: SignInFailure;
}

/** Everything about a sign-in request except its first factor. */
export interface SignInContext {
  tenant: Tenant;
  source: RequestSource;
  /** A TOTP or recovery code, if one was sent. */
  code?: string | null;
  deviceTokens: string[];
  deviceId?: string | null;
  deviceName?: string | null;
  /** The refresh token in the cookie that a success will overwrite. */
  replacedRefreshToken: string | undefined;
}

export type SignedIn = Tokens & { deviceToken: string };

/** Maps the failure reason in the audit log to the error code that the caller gets. */
const FAILURES = {
  unknown_account: 'invalid_credentials',
  wrong_password: 'invalid_credentials',
  unverified_email: 'invalid_credentials',
  account_disabled: 'account_disabled',
  password_reset_required: 'password_reset_required',
  wrong_code: 'invalid_code',
} satisfies Record<string, ErrorCode>;

export type SignInFailure = keyof typeof FAILURES;

/** Completes a sign-in for every method. A method only verifies identity, then calls `complete`. */
@Injectable()
export class SignInService {
  private readonly outcomes: Counter<'outcome'>;

  constructor(
    private readonly users: UserRepository,
    private readonly totp: TotpService,
    private readonly devices: KnownDeviceService,
    private readonly anomalies: SignInAnomalyService,
    private readonly locks: UserLockService,
    private readonly sessionCreation: SessionCreationService,
    private readonly signOut: SignOutService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
    metrics: MetricsService,
  ) {
    this.outcomes = metrics.counter('sign_ins_total', 'Sign-ins, by outcome', ['outcome']);
  }

  /**
   * Counts the outcome in the metrics. Wrap the whole attempt, so that early failures count too.
   */
  async countOutcome(attempt: Promise<SignedIn>): Promise<SignedIn> {
    try {
      const signedIn = await attempt;
      this.outcomes.inc({ outcome: 'signed_in' });
      return signedIn;
    } catch (error) {
      this.outcomes.inc({ outcome: ApiError.from(error).code });
      throw error;
    }
  }

  /** Checks the account's state and second factor, remembers the device, and opens the session. */
  async complete(user: User, proof: SignInProof, context: SignInContext): Promise<SignedIn> {
    const result = await this.locks.hold(refOf(user), async (tx) => {
      const current = await this.users.find(refOf(user), tx);
      if (!current || !proof.isStillValid(current)) return proof.failure;
      if (current.disabled) return 'account_disabled';
      if (current.passwordResetRequired) return 'password_reset_required';

      const devices = await this.devices.of(refOf(current), tx);
      const secondFactor = await this.checkSecondFactor(tx, current, devices, context);
      if (secondFactor === 'wrong_code') return secondFactor;
      const methods = [proof.method, ...secondFactor];
      return this.openSession(tx, current, devices, methods, context);
    });
    return typeof result === 'string' ? this.fail(result, user, context) : result;
  }

  /** Records a failed sign-in, and throws its error. */
  async fail(reason: SignInFailure, user: User | null, context: SignInContext): Promise<never> {
    await this.audit.recordStandalone({
      type: 'login.failed',
      tenantId: context.tenant.id,
      userId: user?.id,
      at: this.clock.now(),
      by: byUser({ userId: null, source: context.source }),
      details: { reason },
    });
    throw new ApiError(FAILURES[reason]);
  }

  /**
   * Resolves to the second-factor method used. The list is empty if the account has no second
   * factor, or if a trusted device sent no code.
   */
  private async checkSecondFactor(
    tx: Transaction,
    user: User,
    devices: KnownDevice[],
    { code, deviceTokens, source }: SignInContext,
  ): Promise<AuthMethod[] | 'wrong_code'> {
    if (!user.totpSecret) return [];
    const known = recogniseDevice(devices, deviceTokens);
    if (!code) {
      if (known && isTrusted(known.device, this.clock.now())) return [];
      throw new ApiError('mfa_required');
    }
    const by = byUser({ userId: user.id, source });
    const method = await this.totp.verifyAndConsume(
      tx,
      user,
      code,
      known ? 'known device' : 'stranger',
      by,
    );
    return method ? [method] : 'wrong_code';
  }

  private async openSession(
    tx: Transaction,
    user: User,
    devices: KnownDevice[],
    methods: AuthMethod[],
    context: SignInContext,
  ): Promise<SignedIn> {
    const {
      tenant,
      source,
      deviceTokens: tokens,
      deviceId,
      deviceName,
      replacedRefreshToken,
    } = context;
    const [ref, at, by] = [refOf(user), this.clock.now(), byUser({ userId: user.id, source })];

    const visit = { tokens, source, deviceName, at };
    const { device, token } = await this.devices.remember(tx, ref, devices, visit);
    const { ipAddress } = source;
    const anomalies = await this.anomalies.assess(tx, user, devices, { ipAddress, at, device });
    await this.signOut.logOutReplacedCookie(tx, replacedRefreshToken, source);
    const usedSecondFactor = methods.length > 1;
    const opened = await this.sessionCreation.open(tx, {
      tenant,
      userId: user.id,
      externalId: user.externalId,
      kind: 'account',
      authMethods: Object.fromEntries(methods.map((method) => [method, at.getTime()])),
      deviceId,
      deviceName,
      knownDeviceId: device.id,
      // A trusted device may skip the second factor, but then gets no sudo.
      withSudo: !user.totpSecret || usedSecondFactor,
      by,
    });
    const event = { type: 'session.anomaly', ...ref, sessionId: opened.sessionId, at, by } as const;
    await this.audit.record(tx, ...anomalies.map((details) => ({ ...event, details })));
    return { ...opened, deviceToken: token };
  }
}
