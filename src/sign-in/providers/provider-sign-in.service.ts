import { Injectable } from '@nestjs/common';
import { byUser } from '../../audit';
import { browserLanguage } from '../../languages';
import { AccountMailService } from '../../mail';
import { ApiError, Clock } from '../../platform';
import { SpentProofRepository } from '../../tokens';
import { refOf, type User, UserLockService, UserRepository, UsersService } from '../../users';
import { type SignedIn, type SignInContext, SignInService } from '../sign-in.service';
import { IdentitiesService } from './identities.service';
import { IdentityRepository } from './identity.repository';
import { isFresh, ProviderFlowService, type ProviderProof } from './provider-flow.service';
import { ProviderLogoutService } from './provider-logout.service';
import type { Provider } from './provider.entity';
import { ProviderRepository } from './provider.repository';

/** Signing in with a provider's proof. A first sign-in makes the account, and never merges by address. */
@Injectable()
export class ProviderSignInService {
  constructor(
    private readonly signIn: SignInService,
    private readonly flows: ProviderFlowService,
    private readonly providers: ProviderRepository,
    private readonly identities: IdentitiesService,
    private readonly identityRepository: IdentityRepository,
    private readonly logouts: ProviderLogoutService,
    private readonly spent: SpentProofRepository,
    private readonly users: UsersService,
    private readonly userRepository: UserRepository,
    private readonly locks: UserLockService,
    private readonly mail: AccountMailService,
    private readonly clock: Clock,
  ) {}

  logIn(proof: string, context: SignInContext): Promise<SignedIn> {
    return this.signIn.countOutcome(this.attempt(proof, context));
  }

  private async attempt(text: string, context: SignInContext): Promise<SignedIn> {
    const { proof, provider } = await this.flows.open(text, context.tenant.id);
    if (proof.purpose !== 'sign-in' || (await this.spent.isSpent(proof.state)))
      throw new ApiError('request_expired');
    const identity = await this.identityRepository.find(provider, proof.profile);
    const user = identity
      ? await this.userRepository.find(identity)
      : await this.register(provider, proof, context);
    if (!user) throw new ApiError('request_expired');

    const by = byUser({ userId: user.id, source: context.source });
    const now = this.clock.millis();
    return this.signIn.complete(
      user,
      {
        method: 'provider',
        provider,
        provedAt: isFresh(proof) ? now : Math.min(proof.profile.authTime ?? now, now),
        isStale: !isFresh(proof),
        failure: 'stale_provider_proof',
        isStillValid: async (current, tx) => {
          const linked = await this.identityRepository.find(provider, proof.profile, tx);
          if (linked?.userId !== current.id || !(await this.providers.hold(tx, provider.id)))
            return false;
          await this.identities.refresh(tx, current, linked, proof, by);
          return true;
        },
        onOpened: async (tx, sessionId) => {
          if (!(await this.spent.spend(tx, proof.state, proof.expiresAt)))
            throw new ApiError('request_expired');
          await this.logouts.tie(tx, { userId: user.id, sessionId }, proof);
        },
      },
      context,
    );
  }

  private async register(
    provider: Provider,
    { profile }: ProviderProof,
    { tenant, source }: SignInContext,
  ): Promise<User | null> {
    const { email, isEmailVerified, name } = profile;
    // Before any look-up, so that an address that is only claimed cannot find out who has an account.
    if (email === null || (tenant.policy.requireVerifiedEmail && !isEmailVerified))
      throw new ApiError('provider_email_missing');
    const user = {
      ...(await this.users.draft(tenant, {
        email,
        locale: browserLanguage(source.acceptLanguage),
      })),
      name,
      emailVerified: isEmailVerified,
    };
    const by = byUser({ userId: user.id, source });

    return this.locks.hold(refOf(user), async (tx) => {
      if (!(await this.providers.hold(tx, provider.id))) return null;
      // Another tab's first sign-in may have got here first.
      const linked = await this.identityRepository.lockAndFind(tx, provider, profile);
      if (linked) return this.userRepository.find(linked, tx);
      if (await this.userRepository.lockEmailAndFindOwner(tx, tenant.id, email))
        throw new ApiError('link_required');
      if (!tenant.policy.allowRegistration && !provider.admitsUsers)
        throw new ApiError('registration_closed');

      await this.users.insert(tx, user, by);
      await this.identities.create(tx, user, provider, profile, by);
      if (!isEmailVerified && (await this.mail.consumeRateLimit('confirm', user)))
        await this.mail.send(tx, 'confirmAddress', user, { by, at: user.createdAt });
      return user;
    });
  }
}
