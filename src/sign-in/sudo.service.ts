import { Injectable } from '@nestjs/common';
import { AuditService, byUser, callerEvent } from '../audit';
import { AccountMailService, MailLinkRepository, MailLinkService } from '../mail';
import {
  ApiError,
  type Caller,
  Clock,
  earliest,
  plus,
  SECOND,
  type Transaction,
} from '../platform';
import {
  type AccessToken,
  type AuthMethod,
  authMethodsOf,
  CallerLockService,
  SessionRepository,
  sudoUntil,
  TokenIssuerService,
} from '../sessions';
import { TenantCacheService } from '../tenants';
import { type User, UsersService } from '../users';
import type { SudoDto, SudoOptionsDto } from './credentials.dto';
import {
  PasswordConfirmationService,
  type UnderLock,
} from './password/password-confirmation.service';
import { IdentitiesService } from './providers/identities.service';
import { PRESETS } from './providers/presets';
import { ProviderLabelDto } from './providers/provider-flow.dto';
import { SecondFactorService } from './second-factor/second-factor.service';
import { WaysInService } from './ways-in.service';

/** A first factor that has been checked, or will be once the user's lock is held. */
interface FirstFactor {
  methods: AuthMethod[];
  underLock: UnderLock;
  /** Throws unless it is the user's, and unused. Runs last, so that a wrong code does not spend it. */
  spend?: (tx: Transaction, user: User) => Promise<void>;
}

/**
 * Sudo is granted to one access token, not to its session, so that a token stolen earlier does not
 * gain it.
 */
@Injectable()
export class SudoService {
  constructor(
    private readonly passwordCheck: PasswordConfirmationService,
    private readonly secondFactor: SecondFactorService,
    private readonly identities: IdentitiesService,
    private readonly waysIn: WaysInService,
    private readonly users: UsersService,
    private readonly links: MailLinkService,
    private readonly linkRepository: MailLinkRepository,
    private readonly mail: AccountMailService,
    private readonly lock: CallerLockService,
    private readonly sessions: SessionRepository,
    private readonly issuer: TokenIssuerService,
    private readonly tenants: TenantCacheService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  async options(caller: Caller): Promise<SudoOptionsDto> {
    const user = await this.users.get(caller);
    const { hasPassword, hasPasskey, providers } = await this.waysIn.of(user);
    return {
      password: hasPassword,
      passkey: hasPasskey,
      providers: providers
        .filter(({ type }) => PRESETS[type].canReauthenticate)
        .map((provider) => ProviderLabelDto.from(provider)),
      link: providers.length > 0 || (!hasPassword && !hasPasskey),
      code: user.totpSecret !== null,
    };
  }

  async mailLink(caller: Caller): Promise<void> {
    if (!(await this.options(caller)).link) throw new ApiError('has_other_proof');
    await this.lock.hold(caller, async (tx) => {
      const user = await this.users.get(caller, tx);
      await this.mail.assertWithinRateLimit('sudo', user);
      await this.mail.send(tx, 'sudoLink', user, { by: byUser(caller), at: this.clock.now() });
    });
  }

  async grant(caller: Caller, proof: SudoDto): Promise<AccessToken & { until: Date }> {
    const tenant = await this.tenants.byId(caller.tenantId);
    const { policy } = tenant;
    const first = await this.checkFirstFactor(caller, proof);

    const granted = await first.underLock(async (tx, user, session) => {
      const now = this.clock.now();
      const from = { from: 'known device', by: byUser(caller) } as const;
      const second = await this.secondFactor.verify(tx, tenant, user, proof, from);
      if (second === 'wrong_passkey') throw new ApiError('invalid_passkey/signed_in');
      if (second === 'wrong_code') {
        await this.audit.record(tx, callerEvent('user.code_rejected', caller, now));
        return undefined;
      }
      const methods = [...first.methods, ...second];
      // `enrol` passes: a session from before the policy needs sudo to add the factor that it lacks.
      const step = await this.secondFactor.nextStep(tx, tenant, user, methods);
      if (step === 'code') throw new ApiError('mfa_required/signed_in');
      if (step === 'passkey') throw new ApiError('passkey_required');
      await first.spend?.(tx, user);

      const times = Object.fromEntries(methods.map((method) => [method, now.getTime()]));
      await this.sessions.updateAuthMethods(tx, session.id, {
        ...authMethodsOf(session),
        ...times,
      });
      await this.audit.record(tx, callerEvent('session.sudo', caller, now));
      const token = await this.issuer.accessToken(tx, session, { policy, now, withSudo: true });
      const authTime = Math.floor(now.getTime() / SECOND);
      return {
        ...token,
        until: earliest(sudoUntil(authTime, policy), plus(now, token.expiresIn * SECOND)),
      };
    });
    if (!granted) throw new ApiError('invalid_code/signed_in');
    return granted;
  }

  private async checkFirstFactor(caller: Caller, proof: SudoDto): Promise<FirstFactor> {
    const { password, provider_proof: providerProof, link_token: linkToken, passkey } = proof;
    if (password !== undefined)
      return { methods: ['password'], underLock: await this.passwordCheck.check(caller, password) };

    const underLock: UnderLock = (work) =>
      this.lock.hold(caller, async (tx, session) =>
        work(tx, await this.users.get(caller, tx), session),
      );
    if (providerProof !== undefined) {
      const spend = await this.identities.checkReauthentication(caller, providerProof);
      return { methods: ['provider'], underLock, spend };
    }
    if (linkToken !== undefined) {
      const link = await this.links.find(linkToken, 'sudo');
      if (link.userId !== caller.userId) throw new ApiError('invalid_link');
      const spend = async (tx: Transaction): Promise<void> => {
        if (!(await this.linkRepository.delete(tx, link))) throw new ApiError('invalid_link');
      };
      return { methods: ['link'], underLock, spend };
    }
    if (passkey === undefined)
      throw ApiError.invalid({ field: 'password', message: 'is required' });
    return { methods: [], underLock };
  }
}
