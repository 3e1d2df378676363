import { Injectable } from '@nestjs/common';
import { randomBytes, randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { AuditService, type EventType, type Initiator, type NewEvent } from '../audit';
import {
  ApiError,
  Clock,
  Config,
  Database,
  parseDuration,
  plus,
  sha256,
  type Transaction,
} from '../platform';
import { TenantCacheService } from '../tenants';
import { originsOf } from './app-uris';
import { warningsAbout } from './app-warnings';
import { ClientCacheService } from './client-cache.service';
import {
  applySettings,
  type AppSettingsDto,
  type ChangedClient,
  type ClientChangesDto,
  type ClientWithSecret,
  describeSettings,
  type NewClientDto,
  type NewSecretDto,
} from './client.dto';
import { type Client, newClient, storedSecretHash } from './client.entity';
import { ClientRepository } from './client.repository';

/** The settings that do not make a client an app. */
const FOR_ANY_CLIENT = ['name', 'require_dpop', 'manage_users'];

@Injectable()
export class ClientsService {
  constructor(
    private readonly clients: ClientRepository,
    private readonly cache: ClientCacheService,
    private readonly tenants: TenantCacheService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {
    // Each tenant has a built-in client, whose id is the tenant's.
    audit.on(['tenant.created'], async (tx, events) => {
      for (const { tenantId, at } of events) {
        await clients.insert(tx, newClient(tenantId, tenantId, at));
      }
    });
  }

  async create(tenantId: string, request: NewClientDto, by: Initiator): Promise<ClientWithSecret> {
    if (request.public && request.allow) {
      throw ApiError.invalid({ field: 'allow', message: 'is only for a client with a secret' });
    }
    this.checkGuard(request);
    const blank = newClient(request.client_id, tenantId, this.clock.now());
    const client = withSettings(blank, request);
    const app = changedSettings(blank, client);
    const isForSignIn = Object.keys(app).some((field) => !FOR_ANY_CLIENT.includes(field));
    // An app that is only guarded never calls Latchkey, and so has no use for a secret.
    const isOnlyGuarded = client.guard && !request.allow && client.redirectUris.length === 0;
    const secret = request.public || isOnlyGuarded ? null : newSecret();
    if (secret) {
      client.permission =
        request.allow ?? (isForSignIn || client.manageUsers ? null : 'introspect');
      client.secretHash = storedSecretHash(client, sha256(secret));
    }
    checkUserManager(client);
    const warnings = await this.warningsAbout(client);
    await this.database.transaction(async (tx) => {
      if (!(await this.clients.insert(tx, client))) throw new ApiError('client_id_taken');
      await this.record(tx, {
        type: 'client.created',
        tenantId,
        at: client.createdAt,
        by,
        details: {
          client_id: client.id,
          allow: client.permission,
          ...((isForSignIn || client.requireDpop || client.manageUsers) && { app }),
        },
      });
    });
    return { ...client, secret, warnings };
  }

  /** If the change takes access away, the result has a `pendingReview` for the caller to finish. */
  async update(
    tenantId: string,
    id: string,
    request: ClientChangesDto,
    by: Initiator,
  ): Promise<ChangedClient> {
    this.checkGuard(request);
    const client = await this.database.transaction(async (tx) => {
      const before = await this.clients.findForChange(tx, tenantId, id);
      if (before?.state !== 'active') throw new ApiError('client_not_found');
      if (id === tenantId) throw new ApiError('built_in_client');
      const dropsPermission = request.allow === null && before.permission !== null;
      const after = withSettings(dropsPermission ? withoutPermission(before) : before, request);
      checkUserManager(after);
      const changes = {
        ...changedSettings(before, after),
        ...(dropsPermission && { allow: null }),
      };
      if (Object.keys(changes).length === 0) return before;

      const at = this.clock.now();
      const isReset =
        (before.apiAccess && !after.apiAccess) || (before.guard && 'guard' in changes);
      if (isReset) after.accessResetAt = at;
      if (isReset || admitsFewer(before, after)) after.pendingReview = randomUUID();
      await this.clients.update(tx, before, after);
      const details = { client_id: id, changes };
      await this.record(tx, { type: 'client.updated', tenantId, at, by, details });
      return after;
    });
    return { ...client, warnings: await this.warningsAbout(client) };
  }

  /** The replaced secret keeps working for `overlap`. Any older secret stops working at once. */
  replaceSecret(
    tenantId: string,
    id: string,
    { overlap }: NewSecretDto,
    by: Initiator,
  ): Promise<ClientWithSecret> {
    return this.database.transaction(async (tx) => {
      const client = await this.clients.findForChange(tx, tenantId, id);
      if (client?.state !== 'active') throw new ApiError('client_not_found');
      if (!client.secretHash) throw new ApiError('public_client');

      const secret = newSecret();
      const previousSecretUntil = plus(this.clock.now(), parseDuration(overlap) ?? 0);
      const changes = {
        secretHash: storedSecretHash(client, sha256(secret)),
        previousSecretHash: client.secretHash,
        previousSecretUntil,
      };
      await this.clients.update(tx, client, changes);
      const details = { client_id: id, previous_secret_expires_at: previousSecretUntil };
      const at = this.clock.now();
      await this.record(tx, { type: 'client.secret_replaced', tenantId, at, by, details });
      return { ...client, ...changes, secret, warnings: [] };
    });
  }

  /**
   * Marks the client as `deleting`: it can no longer authenticate or get new sessions. Idempotent
   * until the deletion finishes, so an interrupted one can be resumed.
   */
  beginDeletion(tenantId: string, id: string, by: Initiator): Promise<Client> {
    return this.database.transaction(async (tx) => {
      const client = await this.clients.findForChange(tx, tenantId, id);
      if (!client || client.state === 'deleted') throw new ApiError('client_not_found');
      if (id === tenantId) throw new ApiError('built_in_client');
      if (client.state === 'deleting') return client;

      await this.clients.update(tx, client, {
        state: 'deleting',
        secretHash: null,
        previousSecretHash: null,
      });
      const details = { client_id: id };
      await this.record(tx, {
        type: 'client.deleted',
        tenantId,
        at: this.clock.now(),
        by,
        details,
      });
      return client;
    });
  }

  private checkGuard({ guard }: AppSettingsDto): void {
    if (guard === new URL(this.config.publicUrl).origin)
      throw ApiError.invalid({ field: 'guard', message: "must not be Latchkey's own origin" });
  }

  private async warningsAbout(client: Client): Promise<string[]> {
    return warningsAbout(client, (await this.tenants.byId(client.tenantId)).policy, this.config);
  }

  /** Records the audit event, and evicts the client from this node's cache on commit. */
  private async record(
    tx: Transaction,
    event: NewEvent<Extract<EventType, `client.${string}`>>,
  ): Promise<void> {
    await this.audit.record(tx, event);
    tx.afterCommit(() => {
      this.cache.forget(event.details.client_id);
    });
  }
}

function withSettings(client: Client, request: AppSettingsDto): Client {
  const settings = applySettings(client, request);
  return { ...client, ...settings, redirectOrigins: originsOf(settings.redirectUris) };
}

function checkUserManager({ manageUsers, secretHash }: Client): void {
  if (manageUsers && !secretHash)
    throw ApiError.invalid({
      field: 'manage_users',
      message: 'is only for a client with a secret',
    });
}

function withoutPermission(client: Client): Client {
  const rehashed = (hash: Buffer | null): Buffer | null =>
    hash && storedSecretHash({ permission: null }, hash);
  return {
    ...client,
    permission: null,
    secretHash: rehashed(client.secretHash),
    previousSecretHash: rehashed(client.previousSecretHash),
  };
}

function admitsFewer({ allowedGroups: before }: Client, { allowedGroups: after }: Client): boolean {
  return (
    after.length > 0 && (before.length === 0 || before.some((group) => !after.includes(group)))
  );
}

/** The settings that differ, with their new values, under the API's names. */
function changedSettings(before: Client, after: Client): object {
  const old: Record<string, unknown> = describeSettings(before);
  return Object.fromEntries(
    Object.entries(describeSettings(after)).filter(
      ([field, value]) => !isDeepStrictEqual(value, old[field]),
    ),
  );
}

function newSecret(): string {
  return `lks_${randomBytes(32).toString('base64url')}`;
}
