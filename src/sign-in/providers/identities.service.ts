import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { type IdentityDto, type SignInMethod, SignInMethodRegistry } from '../../account';
import { AuditService, byUser, type Initiator } from '../../audit';
import { ApiError, type Caller, Clock, type Sql, type Transaction } from '../../platform';
import { AppAccessService, CallerLockService, SessionEndService } from '../../sessions';
import { SpentProofRepository } from '../../tokens';
import { emailKey, refOf, type User, UserRepository, UsersService } from '../../users';
import { WaysInService } from '../ways-in.service';
import type { Identity } from './identity.entity';
import { IdentityRepository } from './identity.repository';
import { isFresh, ProviderFlowService, type ProviderProof } from './provider-flow.service';
import { ProviderLogoutService } from './provider-logout.service';
import type { ProviderProfile } from './provider-profile';
import type { Provider } from './provider.entity';
import { ProviderRepository } from './provider.repository';

const MAX_IDENTITIES = 20;

/** Links accounts to providers' users, and keeps the groups that they supply. */
@Injectable()
export class IdentitiesService implements SignInMethod {
  constructor(
    private readonly identities: IdentityRepository,
    private readonly providers: ProviderRepository,
    private readonly flows: ProviderFlowService,
    private readonly logouts: ProviderLogoutService,
    private readonly spent: SpentProofRepository,
    private readonly waysIn: WaysInService,
    private readonly users: UsersService,
    private readonly userRepository: UserRepository,
    private readonly appAccess: AppAccessService,
    private readonly sessionEnd: SessionEndService,
    private readonly lock: CallerLockService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
    registry: SignInMethodRegistry,
  ) {
    registry.register(this);
  }

  async list(user: User, sql?: Sql): Promise<{ identities: IdentityDto[] }> {
    const providers = await this.providers.linkedTo(user, sql);
    const identities = await this.identities.of(user, sql);
    return { identities: identities.map((identity) => toDto(identity, providers)) };
  }

  async link(caller: Caller, text: string): Promise<IdentityDto> {
    const { proof, provider } = await this.flows.open(text, caller.tenantId);
    const by = byUser(caller);
    return this.lock.hold(caller, async (tx) => {
      const user = await this.users.get(caller, tx);
      assertMayLink(caller, user, proof);
      // Otherwise a second provider would be a way around the first.
      const exclusion = await this.waysIn.exclusionOf(user, provider.id, tx);
      if (exclusion) throw exclusion;
      if (!(await this.providers.hold(tx, provider.id))) throw new ApiError('request_expired');
      await this.spend(tx, proof);

      const existing = await this.identities.lockAndFind(tx, provider, proof.profile);
      if (existing && existing.userId !== user.id) throw new ApiError('identity_taken');
      const identity = existing ?? (await this.create(tx, user, provider, proof.profile, by));
      // This session stands in for the one that the provider would have begun.
      if (proof.purpose === 'sign-in' || provider.isExclusive)
        await this.logouts.tie(tx, caller, proof);
      if (provider.isExclusive) {
        const others = { ...refOf(user), except: caller.sessionId };
        await this.sessionEnd.end(tx, others, 'method_not_allowed', by);
      }
      return toDto(identity, [provider]);
    });
  }

  /** `tx` must hold the locks of the user and of the identity. */
  async create(
    tx: Transaction,
    user: User,
    provider: Provider,
    { issuer, subject, email, groups }: ProviderProfile,
    by: Initiator,
  ): Promise<Identity> {
    if ((await this.identities.of(user, tx)).length >= MAX_IDENTITIES) {
      const detail = `An account can have ${MAX_IDENTITIES} identities. Unlink one first.`;
      throw new ApiError('limit_reached', { detail });
    }
    const { sessionId } = by;
    const at = this.clock.now();
    const identity: Identity = {
      id: randomUUID(),
      ...refOf(user),
      providerId: provider.id,
      ...{ issuer, subject, email, groups },
      addedInSession: sessionId ?? null,
      createdAt: at,
      lastUsedAt: null,
    };
    await this.identities.insert(tx, identity);
    await this.audit.record(tx, {
      type: 'user.identity_linked',
      ...{ ...refOf(user), sessionId, at, by },
      // Only the sign-in that makes an account links with no session.
      details: {
        ...detailsOf(identity),
        ...(sessionId === undefined && { at_registration: true }),
      },
    });
    await this.updateGroups(tx, user, by);
    return identity;
  }

  /** Takes over what the provider now says. `tx` must hold the user's lock. */
  async refresh(
    tx: Transaction,
    user: User,
    identity: Identity,
    { providerId, profile: { email, groups } }: ProviderProof,
    by: Initiator,
  ): Promise<void> {
    await this.identities.update(tx, identity, {
      providerId,
      email,
      groups,
      lastUsedAt: this.clock.now(),
    });
    await this.updateGroups(tx, user, by);
  }

  /** For sudo. Resolves to a function that spends the proof, under the user's lock. */
  async checkReauthentication(
    caller: Caller,
    text: string,
  ): Promise<(tx: Transaction, user: User) => Promise<void>> {
    const { proof, provider } = await this.flows.open(text, caller.tenantId);
    if (proof.purpose !== 'sudo' || proof.sessionId !== caller.sessionId)
      throw new ApiError('request_expired');
    if (!isFresh(proof)) throw new ApiError('not_reauthenticated');
    return async (tx, user) => {
      if ((await this.identities.find(provider, proof.profile, tx))?.userId !== user.id)
        throw new ApiError('not_reauthenticated', { detail: 'Another user signed in there.' });
      await this.spend(tx, proof);
    };
  }

  unlinkOwn(caller: Caller, id: string): Promise<void> {
    return this.lock.hold(caller, async (tx) => {
      const user = await this.users.get(caller, tx);
      const identity = (await this.list(user, tx)).identities.find((each) => each.id === id);
      if (!identity) throw new ApiError('identity_not_found');
      if (identity.is_exclusive)
        throw new ApiError('provider_required', { detail: 'Only an admin can unlink it.' });
      await this.removeListed(tx, user, [id], byUser(caller));
      await this.waysIn.assertWayInRemains(tx, user);
    });
  }

  /** Resolves to whether it removed any. `tx` must hold the user's lock. */
  async removeListed(tx: Transaction, user: User, ids: string[], by: Initiator): Promise<boolean> {
    const removed = (await this.identities.of(user, tx)).filter(({ id }) => ids.includes(id));
    await this.delete(tx, user, removed, by);
    const event = {
      type: 'user.identity_unlinked',
      ...refOf(user),
      at: this.clock.now(),
      by,
    } as const;
    await this.audit.record(
      tx,
      ...removed.map((identity) => ({ ...event, details: detailsOf(identity) })),
    );
    return removed.length > 0;
  }

  /** With no event, and so no alert. `tx` must hold the user's lock. */
  async delete(tx: Transaction, user: User, identities: Identity[], by: Initiator): Promise<void> {
    if (identities.length === 0) return;
    await this.identities.delete(tx, identities);
    await this.updateGroups(tx, user, by);
  }

  private async spend(tx: Transaction, { state, expiresAt }: ProviderProof): Promise<void> {
    if (!(await this.spent.spend(tx, state, expiresAt))) throw new ApiError('request_expired');
  }

  private async updateGroups(tx: Transaction, stale: User, by: Initiator): Promise<void> {
    const user = await this.users.get(refOf(stale), tx);
    const identities = await this.identities.of(user, tx);
    const providerGroups = [...new Set(identities.flatMap(({ groups }) => groups))].sort();
    const added = providerGroups.filter((group) => !user.providerGroups.includes(group));
    const removed = user.providerGroups.filter((group) => !providerGroups.includes(group));
    if (added.length + removed.length === 0) return;

    await this.userRepository.update(tx, user, { providerGroups });
    const details = { added, removed, by_provider: true } as const;
    await this.audit.record(tx, {
      type: 'user.groups_changed',
      ...refOf(user),
      at: this.clock.now(),
      by,
      details,
    });
    if (removed.length > 0) await this.appAccess.reviewUser(tx, { ...user, providerGroups }, by);
  }
}

/**
 * A link that began under Security had sudo then, which the trip to the provider loses. One that
 * began as a sign-in needs sudo now: that is the owner's proof of the account with this address.
 */
function assertMayLink(
  caller: Caller,
  user: User,
  { purpose, sessionId, profile }: ProviderProof,
): void {
  if (purpose === 'link' && sessionId === caller.sessionId) return;
  if (purpose !== 'sign-in' || emailKey(profile.email ?? '') !== emailKey(user.email))
    throw new ApiError('request_expired');
  if (!caller.hasSudo) throw new ApiError('sudo_required');
}

function detailsOf({ id, providerId }: Identity): {
  identity_id: string;
  provider_id: string | null;
} {
  return { identity_id: id, provider_id: providerId };
}

function toDto(identity: Identity, linked: Provider[]): IdentityDto {
  const { id, providerId, issuer, subject, email, groups } = identity;
  const matching = linked.filter((each) =>
    providerId === null ? each.issuer === issuer : each.id === providerId,
  );
  const [provider] = matching;
  return {
    id,
    provider_id: provider?.id ?? null,
    provider_name: provider?.name ?? issuer,
    ...{ issuer, subject, email, groups },
    is_exclusive: matching.some(({ isExclusive }) => isExclusive),
    created_at: identity.createdAt,
    last_used_at: identity.lastUsedAt,
  };
}
