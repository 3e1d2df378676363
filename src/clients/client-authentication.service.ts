import { Injectable } from '@nestjs/common';
import {
  addressGroup,
  ApiError,
  type ClientAccess,
  type ClientCaller,
  Clock,
  FailureLimitService,
  type RequestSource,
  sameHash,
  sha256,
} from '../platform';
import { ClientCacheService } from './client-cache.service';
import type { ClientCredentials } from './client-credentials';
import { type Client, storedSecretHash } from './client.entity';

/** Checks client credentials, for every protocol. */
@Injectable()
export class ClientAuthenticationService {
  constructor(
    private readonly cache: ClientCacheService,
    private readonly limits: FailureLimitService,
    private readonly clock: Clock,
  ) {}

  /**
   * A correct secret is accepted even when its IP address has reached the failure limit. That is
   * safe because secrets are too long to brute-force.
   */
  async authenticate(
    credentials: ClientCredentials | undefined,
    needs: ClientAccess,
    source: RequestSource,
  ): Promise<ClientCaller> {
    const secretHash = credentials?.secret === undefined ? null : sha256(credentials.secret);
    const mayBeValid = credentials && (secretHash || needs === 'any-client');
    const client = mayBeValid ? await this.match(credentials.id, secretHash) : undefined;
    if (!client) {
      await this.limits.fail('client_failures', addressGroup(source.ipAddress));
      throw new ApiError('invalid_client');
    }
    const { id: clientId, tenantId, permission } = client;
    if (!isPermitted(client, needs)) throw new ApiError('forbidden');
    return { clientId, tenantId, permission, secretHash, source };
  }

  /** False once the client is deleted or loses its permission, or the presented secret expires. */
  async isStillValid({ clientId, secretHash, permission }: ClientCaller): Promise<boolean> {
    return (await this.match(clientId, secretHash))?.permission === permission;
  }

  private async match(id: string, secretHash: Buffer | null): Promise<Client | undefined> {
    let client = await this.cache.find(id);
    // Reload on a mismatch: another node may have issued this secret a moment ago.
    if (client && !this.accepts(client, secretHash)) client = await this.cache.load(id);
    return client && this.accepts(client, secretHash) ? client : undefined;
  }

  private accepts(client: Client, secretHash: Buffer | null): boolean {
    if (!client.secretHash || !secretHash) return client.secretHash === secretHash;
    const hash = storedSecretHash(client, secretHash);
    const isInOverlap =
      client.previousSecretUntil !== null && client.previousSecretUntil > this.clock.now();
    return (
      sameHash(hash, client.secretHash) ||
      (isInOverlap && sameHash(hash, client.previousSecretHash))
    );
  }
}

/** `manage` includes `introspect`. */
function isPermitted({ permission, manageUsers }: Client, needs: ClientAccess): boolean {
  if (needs === 'manage-users') return manageUsers;
  if (needs === 'manage') return permission === 'manage';
  return needs !== 'introspect' || permission !== null;
}
