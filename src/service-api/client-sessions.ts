import { Injectable } from '@nestjs/common';
import { byClient } from '../audit';
import { ApiError, type ClientCaller, Clock } from '../platform';
import {
  Authenticator,
  type Delivery,
  Refresher,
  RevokedSessionDto,
  type Session,
  SessionFinder,
  SessionOpener,
  SessionRevoker,
  TokensDto,
} from '../sessions';
import { ClientRepository, TenantDirectory } from '../tenants';
import { UserLocks } from '../users';
import {
  ServiceSessionDto,
  ServiceSessionPageDto,
  type UserRevokedDto,
  ValidationDto,
} from './replies.dto';
import {
  type CreateSessionDto,
  originIn,
  type RefreshSessionDto,
  type UserPageQuery,
  type UserQuery,
  type ValidateTokenDto,
} from './requests.dto';

/** What a client can do with its tenant's sessions. REST and gRPC only carry these calls. */
@Injectable()
export class ClientSessions {
  constructor(
    private readonly opener: SessionOpener,
    private readonly refresher: Refresher,
    private readonly revoker: SessionRevoker,
    private readonly finder: SessionFinder,
    private readonly authenticator: Authenticator,
    private readonly tenants: TenantDirectory,
    private readonly clients: ClientRepository,
    private readonly locks: UserLocks,
    private readonly clock: Clock,
  ) {}

  async create(client: ClientCaller, request: CreateSessionDto): Promise<TokensDto> {
    const { tenantId } = client;
    const [userId, clientId] = [request.user_id, request.client_id ?? tenantId];
    const tenant = await this.tenants.byId(tenantId);

    const tokens = await this.locks.hold({ tenantId, userId }, async (tx) => {
      // Held to the end, so that this session cannot slip past the deletion of either client.
      if (!(await this.clients.holdActive(tx, tenantId, client.clientId)))
        throw new ApiError('invalid_client');
      const isSettled = clientId === tenantId || clientId === client.clientId;
      if (!isSettled && !(await this.clients.holdActive(tx, tenantId, clientId)))
        throw new ApiError('unknown_client');

      return this.opener.open(tx, {
        tenant,
        userId,
        clientId,
        scopes: [...new Set(request.scopes)],
        deviceId: request.device_id,
        deviceName: request.device_name,
        by: byClient(client, originIn(request)),
      });
    });
    return TokensDto.from(tokens);
  }

  async refresh(
    client: ClientCaller,
    request: RefreshSessionDto,
    delivery: Delivery,
  ): Promise<TokensDto> {
    const { refresh_token: refreshToken, client_id: clientId } = request;
    const origin = originIn(request);
    return TokensDto.from(
      await this.refresher.refresh({ refreshToken, ...delivery, origin, client, clientId }),
    );
  }

  async validate({ tenantId }: ClientCaller, request: ValidateTokenDto): Promise<ValidationDto> {
    try {
      return ValidationDto.from(
        await this.authenticator.authenticateIn(tenantId, request.token, originIn(request)),
      );
    } catch (error) {
      // An outage is not an answer about the token.
      if (!ApiError.isUnauthorized(error)) throw error;
      return { active: false, reason: error.code };
    }
  }

  async list(client: ClientCaller, query: UserPageQuery): Promise<ServiceSessionPageDto> {
    const user = { tenantId: client.tenantId, userId: query.user_id };
    const now = this.clock.now();
    return ServiceSessionPageDto.from(await this.finder.list(user, query, byClient(client)), now);
  }

  async get(client: ClientCaller, id: string): Promise<ServiceSessionDto> {
    return ServiceSessionDto.from(await this.find(client, id), this.clock.now());
  }

  /** Succeeds for a session that has already ended, so that a retry is safe. */
  async revoke(client: ClientCaller, id: string): Promise<RevokedSessionDto> {
    const { tenantId, userId } = await this.find(client, id);
    await this.revoker.revoke({ tenantId, userId, only: [id] }, 'service', byClient(client));
    return RevokedSessionDto.from(id);
  }

  async revokeUser(client: ClientCaller, { user_id: userId }: UserQuery): Promise<UserRevokedDto> {
    const user = { tenantId: client.tenantId, userId };
    return { revoked_count: await this.revoker.revoke(user, 'service', byClient(client)) };
  }

  private async find({ tenantId }: ClientCaller, id: string): Promise<Session> {
    const session = await this.finder.find(tenantId, id);
    if (!session) throw new ApiError('session_not_found');
    return session;
  }
}
