import { Injectable } from '@nestjs/common';
import { AuditService, type Initiator } from '../../audit';
import { ApiError, Clock, Database, type FieldError, type Sql } from '../../platform';
import { DataKeyService } from '../../tokens';
import { isOpenToAll, presetFor, PRESETS } from './presets';
import type { NewProviderDto, ProviderChangesDto } from './provider.dto';
import type { Provider } from './provider.entity';
import { ProviderRepository } from './provider.repository';
import { DiscoveryService } from './remote/discovery.service';
import { ProviderError } from './remote/provider-error';

const MAX_PROVIDERS = 20;

/** Creates and changes a tenant's providers. `ProviderRemovalService` deletes them. */
@Injectable()
export class ProvidersService {
  constructor(
    private readonly providers: ProviderRepository,
    private readonly discovery: DiscoveryService,
    private readonly dataKey: DataKeyService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  async get(tenantId: string, id: string, sql?: Sql): Promise<Provider> {
    const provider = (await this.providers.of(tenantId, sql)).find((each) => each.id === id);
    if (!provider) throw new ApiError('provider_not_found');
    return provider;
  }

  async create(tenantId: string, request: NewProviderDto, by: Initiator): Promise<Provider> {
    const { id, type } = request;
    const { defaults } = PRESETS[type];
    const issuer = type === 'oidc' ? request.issuer : request.issuer?.replace(/\/$/, '');
    const blank: Provider = {
      id,
      tenantId,
      type,
      name: defaults?.name ?? id,
      issuer: issuer ?? defaults?.issuer ?? '',
      clientId: '',
      clientSecret: Buffer.of(),
      scopes: [],
      groupsClaim: null,
      restrictTo: [],
      admitsUsers: false,
      isExclusive: false,
      isDeleting: false,
      createdAt: this.clock.now(),
    };
    const provider = this.withChanges(blank, request);
    await this.checkIssuer(provider);

    await this.database.withAdvisoryLock(['providers', tenantId], async (tx) => {
      if ((await this.providers.of(tenantId, tx)).length >= MAX_PROVIDERS) {
        const detail = `A tenant can have ${MAX_PROVIDERS} providers. Delete one first.`;
        throw new ApiError('limit_reached', { detail });
      }
      if (!(await this.providers.insert(tx, provider))) throw new ApiError('provider_id_taken');
      const details = { provider_id: id, settings: withoutSecret(request) };
      await this.audit.record(tx, {
        type: 'provider.created',
        tenantId,
        at: provider.createdAt,
        by,
        details,
      });
    });
    return provider;
  }

  /** The type and the issuer never change, since every identity rests on them. */
  update(
    tenantId: string,
    id: string,
    changes: ProviderChangesDto,
    by: Initiator,
  ): Promise<Provider> {
    return this.database.withAdvisoryLock(['providers', tenantId], async (tx) => {
      const provider = this.withChanges(await this.get(tenantId, id, tx), changes);
      if (!(await this.providers.update(tx, provider, provider)))
        throw new ApiError('provider_not_found');
      const details = { provider_id: id, changes: withoutSecret(changes) };
      await this.audit.record(tx, {
        type: 'provider.updated',
        tenantId,
        at: this.clock.now(),
        by,
        details,
      });
      return provider;
    });
  }

  private withChanges(current: Provider, changes: ProviderChangesDto): Provider {
    const { client_secret: secret, groups_claim: groupsClaim = current.groupsClaim } = changes;
    const provider: Provider = {
      ...current,
      name: changes.name ?? current.name,
      clientId: changes.client_id ?? current.clientId,
      clientSecret:
        secret === undefined
          ? current.clientSecret
          : this.dataKey.key.seal('provider-secret', current.id, Buffer.from(secret)),
      scopes: changes.scopes ?? current.scopes,
      groupsClaim,
      restrictTo: changes.restrict_to ?? current.restrictTo,
      admitsUsers: changes.admit_users ?? current.admitsUsers,
      isExclusive: changes.exclusive ?? current.isExclusive,
    };
    const faults = faultsIn(provider);
    // Entra gives a user a different subject for each app, so every identity would be orphaned.
    if (
      current.type === 'entra' &&
      current.clientId !== '' &&
      provider.clientId !== current.clientId
    )
      faults.push({ field: 'client_id', message: 'cannot be changed for Entra' });
    if (faults.length > 0) throw ApiError.invalid(...faults);
    return provider;
  }

  private async checkIssuer(provider: Provider): Promise<void> {
    const refuse = (message: string): ApiError => ApiError.invalid({ field: 'issuer', message });
    if (provider.issuer === '') throw refuse('is required');
    const preset = presetFor(provider.issuer);
    if (preset && preset !== provider.type) throw refuse(`needs the type ${preset}`);
    if (provider.type === 'github') return;
    await this.discovery.metadataOf(provider, { forceRefresh: true }).catch((error: unknown) => {
      throw error instanceof ProviderError
        ? refuse(`cannot be used, because ${error.message}`)
        : error;
    });
  }
}

function faultsIn({ type, issuer, restrictTo, admitsUsers, groupsClaim }: Provider): FieldError[] {
  const { membership } = PRESETS[type];
  const faults: FieldError[] = [];
  if (!restrictTo.every(membership.accepts))
    faults.push({ field: 'restrict_to', message: `must each be ${membership.what}` });
  // A stranger's own directory or organisation can also have groups of any name.
  if (
    restrictTo.length === 0 &&
    isOpenToAll(type, issuer) &&
    (admitsUsers || groupsClaim !== null)
  ) {
    const message = `must hold ${membership.what} before this provider admits users or supplies groups, since anyone can get an account there`;
    faults.push({ field: 'restrict_to', message });
  }
  if (type === 'github' && groupsClaim !== null && groupsClaim !== 'teams')
    faults.push({ field: 'groups_claim', message: 'must be teams, for GitHub' });
  return faults;
}

function withoutSecret({ client_secret: secret, ...settings }: ProviderChangesDto): object {
  return { ...settings, ...(secret !== undefined && { secret_set: true }) };
}
