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
import {
  type AuthMethod,
  isSecondFactor,
  SessionCreationService,
  SignOutService,
  type Tokens,
} from '../sessions';
import type { Tenant } from '../tenants';
import { refOf, type User, UserLockService, UserRepository } from '../users';
import type { Provider } from './providers/provider.entity';
import { type Enrolled, EnrolmentService } from './second-factor/enrolment.service';
import {
  type SecondFactorFields,
  SecondFactorService,
} from './second-factor/second-factor.service';
import { SignInAnomalyService } from './sign-in-anomaly.service';
import type { EnrolmentDto } from './sign-in.dto';
import { WaysInService } from './ways-in.service';

/** The result of verifying a user's first factor. */
export interface SignInProof {
  method: AuthMethod;
  /** Called under the user's lock, since the credential may have changed after it was verified. */
  isStillValid: (user: User, tx: Transaction) => boolean | Promise<boolean>;
  /** The failure to report if `isStillValid` returns false. */
  failure: SignInFailure;
  /** Called once the session is open. A single-use proof is spent here, so that it can be repeated with a code. */
  onOpened?: (tx: Transaction, sessionId: string) => Promise<void>;
  provider?: Pick<Provider, 'id' | 'name'>;
  /** When the user proved who they are, if that was before this sign-in. */
  provedAt?: number;
  /** The proof may rest on an older sign-in elsewhere, so it gives no sudo. */
  isStale?: boolean;
  /** From the operator, who may let anyone in: no second factor or policy applies. */
  isRescue?: boolean;
}

/** Everything about a sign-in request except its first factor. */
export interface SignInContext extends SecondFactorFields {
  tenant: Tenant;
  source: RequestSource;
  enrolment?: EnrolmentDto;
  deviceTokens: string[];
  deviceId?: string | null;
  deviceName?: string | null;
  /** The refresh token in the cookie that a success will overwrite. */
  replacedRefreshToken: string | undefined;
}

export type SignedIn = Tokens & { deviceToken: string; recoveryCodes?: string[] };

/** Maps the failure reason in the audit log to the error code that the caller gets. */
const FAILURES = {
  unknown_account: 'invalid_credentials',
  wrong_password: 'invalid_credentials',
  unverified_email: 'invalid_credentials',
  account_disabled: 'account_disabled',
  password_reset_required: 'password_reset_required',
  /** After a proof that needs no address, which so cannot be used to enumerate accounts. */
  unconfirmed_address: 'email_not_verified',
  wrong_code: 'invalid_code',
  wrong_passkey: 'invalid_passkey',
  stale_provider_proof: 'request_expired',
  stale_link: 'invalid_link',
  provider_required: 'provider_required',
} satisfies Record<string, ErrorCode>;

export type SignInFailure = keyof typeof FAILURES;

/** Completes a sign-in for every method. A method only verifies identity, then calls `complete`. */
@Injectable()
export class SignInService {
  private readonly outcomes: Counter<'outcome'>;
  private readonly methods: Counter<'method'>;

  constructor(
    private readonly users: UserRepository,
    private readonly secondFactor: SecondFactorService,
    private readonly enrolment: EnrolmentService,
    private readonly waysIn: WaysInService,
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
    this.methods = metrics.counter(
      'sign_in_methods_total',
      'Sessions opened by a sign-in, by first factor',
      ['method'],
    );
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
    // A refusal is returned and not thrown, so that a code that was consumed stays consumed.
    const result = await this.locks.hold(refOf(user), async (tx) => {
      const current = await this.users.find(refOf(user), tx);
      if (!current || !(await proof.isStillValid(current, tx))) return proof.failure;
      if (current.disabled) return 'account_disabled';

      const devices = await this.devices.of(refOf(current), tx);
      // Before any enrolment, so that "This wasn't me" in this sign-in's alert also undoes that.
      const visit = { devices, at: this.clock.now() };
      if (proof.isRescue) return this.openSession(tx, current, visit, proof, [], context);
      if (current.passwordResetRequired) return 'password_reset_required';
      if (context.tenant.policy.requireVerifiedEmail && !current.emailVerified)
        return 'unconfirmed_address';
      const exclusion = await this.waysIn.exclusionOf(current, proof.provider?.id, tx);
      if (exclusion) return exclusion;

      const second = await this.checkSecondFactor(tx, current, proof.method, devices, context);
      if (typeof second === 'string' || second instanceof ApiError) return second;
      const opened = await this.openSession(tx, current, visit, proof, second.methods, context);
      return { ...opened, recoveryCodes: second.recoveryCodes };
    });
    if (typeof result === 'string') return this.fail(result, user, context);
    if (!(result instanceof ApiError)) {
      this.methods.inc({ method: proof.method });
      return result;
    }
    if (result.code === 'provider_required') return this.fail(result.code, user, context, result);
    throw result;
  }

  /** Records a failed sign-in, and throws its error. */
  async fail(
    reason: SignInFailure,
    user: User | null,
    context: SignInContext,
    error = new ApiError(FAILURES[reason]),
  ): Promise<never> {
    await this.audit.recordStandalone({
      type: 'login.failed',
      tenantId: context.tenant.id,
      userId: user?.id,
      at: this.clock.now(),
      by: byUser({ userId: null, source: context.source }),
      details: { reason },
    });
    throw error;
  }

  /** Resolves to the methods used beside the first factor. There are none if none was needed. */
  private async checkSecondFactor(
    tx: Transaction,
    user: User,
    first: AuthMethod,
    devices: KnownDevice[],
    context: SignInContext,
  ): Promise<Enrolled | SignInFailure | ApiError> {
    const { tenant, source, enrolment } = context;
    const by = byUser({ userId: user.id, source });
    const known = recogniseDevice(devices, context.deviceTokens);
    const from = known ? 'known device' : 'stranger';
    const methods = enrolment
      ? this.enrolment.open(user, enrolment).proved
      : await this.secondFactor.verify(tx, tenant, user, context, { from, by });
    if (typeof methods === 'string') return methods;

    const isOnTrusted = Boolean(known && isTrusted(known.device, this.clock.now()));
    const step = await this.secondFactor.nextStep(
      tx,
      tenant,
      user,
      [first, ...methods],
      isOnTrusted,
    );
    if (enrolment) {
      if (step !== 'enrol') return new ApiError('request_expired');
      const enrolled = await this.enrolment.accept(tx, tenant, user, enrolment, by);
      return { ...enrolled, methods: [...methods, ...enrolled.methods] };
    }
    if (step === 'enrol') return this.enrolment.offer(tenant, user, methods);
    if (step === 'done') return { methods };
    return new ApiError(step === 'code' ? 'mfa_required' : 'passkey_required');
  }

  private async openSession(
    tx: Transaction,
    user: User,
    { devices, at }: { devices: KnownDevice[]; at: Date },
    proof: SignInProof,
    secondFactors: AuthMethod[],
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
    const [ref, by] = [refOf(user), byUser({ userId: user.id, source })];

    const visit = { tokens, source, deviceName, at };
    const { device, token } = await this.devices.remember(tx, ref, devices, visit);
    const { ipAddress } = source;
    const anomalies = await this.anomalies.assess(tx, user, devices, { ipAddress, at, device });
    await this.signOut.logOutReplacedCookie(tx, replacedRefreshToken, source);
    const methods = [proof.method, ...secondFactors];
    const times = Object.fromEntries(methods.map((method) => [method, at.getTime()]));
    const opened = await this.sessionCreation.open(tx, {
      tenant,
      userId: user.id,
      externalId: user.externalId,
      kind: 'account',
      authMethods: { ...times, [proof.method]: proof.provedAt ?? at.getTime() },
      openedWith: { methods, provider: proof.provider?.name },
      deviceId,
      deviceName,
      knownDeviceId: device.id,
      withSudo: givesSudo(user, proof, methods),
      by,
    });
    await proof.onOpened?.(tx, opened.sessionId);
    const event = { type: 'session.anomaly', ...ref, sessionId: opened.sessionId, at, by } as const;
    await this.audit.record(tx, ...anomalies.map((details) => ({ ...event, details })));
    return { ...opened, deviceToken: token };
  }
}

/** A trusted device may skip the second factor, but then gets no sudo. */
function givesSudo(user: User, proof: SignInProof, methods: AuthMethod[]): boolean {
  if (proof.isRescue || methods.includes('passkey')) return true;
  return !proof.isStale && (!user.totpSecret || methods.some(isSecondFactor));
}
