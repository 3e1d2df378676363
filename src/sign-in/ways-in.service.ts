import { Injectable } from '@nestjs/common';
import { ApiError, type Sql, type Transaction } from '../platform';
import { TenantCacheService } from '../tenants';
import { ownsRequiredFactor, refOf, type User, UsersService } from '../users';
import { PasskeyRepository } from './passkeys/passkey.repository';
import type { Provider } from './providers/provider.entity';
import { ProviderRepository } from './providers/provider.repository';

export interface WaysIn {
  /** False if the account has a password that it may not use. */
  hasPassword: boolean;
  hasPasskey: boolean;
  providers: Provider[];
}

/** The rules that span sign-in methods: which an account may use, and which it must keep. */
@Injectable()
export class WaysInService {
  constructor(
    private readonly users: UsersService,
    private readonly passkeys: PasskeyRepository,
    private readonly providers: ProviderRepository,
    private readonly tenants: TenantCacheService,
  ) {}

  async of(user: User, sql?: Sql): Promise<WaysIn> {
    const { policy } = await this.tenants.byId(user.tenantId);
    const providers = await this.providers.linkedTo(user, sql);
    const isTied = providers.some(({ isExclusive }) => isExclusive);
    return {
      hasPassword: user.passwordHash !== null && policy.allowPasswords && !isTied,
      hasPasskey: (await this.passkeys.of(user, sql)).length > 0,
      providers,
    };
  }

  /** The error for a user who is tied to an exclusive provider, unless `providerId` is that one. */
  async exclusionOf(user: User, providerId?: string, sql?: Sql): Promise<ApiError | undefined> {
    const linked = await this.providers.linkedTo(user, sql);
    const exclusive = linked.filter(({ isExclusive }) => isExclusive);
    const [first] = exclusive;
    if (!first || exclusive.some(({ id }) => id === providerId)) return undefined;
    return new ApiError('provider_required', { detail: `Continue with ${first.name}.` });
  }

  async assertMayUsePassword(user: User): Promise<void> {
    const { policy } = await this.tenants.byId(user.tenantId);
    if (!policy.allowPasswords) throw new ApiError('passwords_disabled');
    const exclusion = await this.exclusionOf(user);
    if (exclusion) throw exclusion;
  }

  /** Call after the user has removed a first factor in `tx`, which this rolls back. */
  async assertWayInRemains(tx: Transaction, before: User): Promise<void> {
    const user = await this.users.get(refOf(before), tx);
    const { hasPassword, hasPasskey, providers } = await this.of(user, tx);
    if (!hasPassword && !hasPasskey && providers.length === 0)
      throw new ApiError('last_sign_in_method');
  }

  /** The same for a second factor. Without it, a password alone could enrol the next one. */
  async assertFactorRemains(tx: Transaction, before: User): Promise<void> {
    const user = await this.users.get(refOf(before), tx);
    const { policy } = await this.tenants.byId(user.tenantId);
    const hasPasskey = (await this.passkeys.of(user, tx)).length > 0;
    if (!ownsRequiredFactor(policy, user, hasPasskey)) throw new ApiError('factor_required');
  }
}
