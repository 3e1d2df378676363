import { Injectable } from '@nestjs/common';
import { byClient } from '../audit';
import { ClientRepository } from '../clients';
import { ApiError, type ClientCaller, Clock } from '../platform';
import {
  DpopService,
  type PresentedProof,
  RefreshService,
  type RefreshTransport,
  RevokedSessionDto,
  type Session,
  SessionCreationService,
  SessionQueryService,
  SignOutService,
  TokensDto,
  TokenVerificationService,
} from '../sessions';
import { TenantCacheService } from '../tenants';
import { UserLockService } from '../users';
import {
  ServiceSessionDto,
  ServiceSessionPageDto,
  type UserRevokedDto,
  ValidationDto,
} from './replies.dto';
import {
  type CreateSessionDto,
  endUserSourceOf,
  type RefreshSessionDto,
  type UserPageQuery,
  type UserQuery,
  type ValidateTokenDto,
} from './requests.dto';

/** What a client can do with its tenant's sessions. The REST and gRPC APIs both call this. */
@Injectable()
export class ClientSessionsService {
  constructor(
    private readonly sessionCreation: SessionCreationService,
    private readonly refreshService: RefreshService,
    private readonly dpop: DpopService,
    private readonly signOut: SignOutService,
    private readonly sessionQuery: SessionQueryService,
    private readonly tokenVerification: TokenVerificationService,
    private readonly tenants: TenantCacheService,
    private readonly clients: ClientRepository,
    private readonly locks: UserLockService,
    private readonly clock: Clock,
  ) {}

  async create(
    client: ClientCaller,
    request: CreateSessionDto,
    presented: PresentedProof | undefined,
  ): Promise<TokensDto> {
    const { tenantId } = client;
    const [userId, clientId] = [request.user_id, request.client_id ?? tenantId];
    const tenant = await this.tenants.byId(tenantId);
    const proof = await this.dpop.verifyOpening(presented);

    const tokens = await this.locks.hold({ tenantId, userId }, async (tx) => {
      // Both clients stay locked until the commit, so that a concurrent deletion of either cannot
      // miss this session.
      const caller = await this.clients.holdActive(tx, tenantId, client.clientId);
      if (!caller) throw new ApiError('invalid_client');
      const isAlreadyChecked = clientId === tenantId || clientId === client.clientId;
      const owner = isAlreadyChecked
        ? caller
        : await this.clients.holdActive(tx, tenantId, clientId);
      if (!owner) throw new ApiError('unknown_client');
      const requireDpop = caller.requireDpop || owner.requireDpop;

      return this.sessionCreation.open(tx, {
        tenant,
        userId,
        kind: 'service',
        authMethods: {},
        clientId,
        scopes: [...new Set(request.scopes)],
        deviceId: request.device_id,
        deviceName: request.device_name,
        boundKey: await this.dpop.keyFor(tx, proof, { requireDpop }),
        by: byClient(client, endUserSourceOf(request)),
      });
    });
    return TokensDto.from(tokens);
  }

  async refresh(
    client: ClientCaller,
    request: RefreshSessionDto,
    transport: RefreshTransport,
  ): Promise<TokensDto> {
    const { refresh_token: refreshToken, client_id: clientId } = request;
    const source = endUserSourceOf(request);
    return TokensDto.from(
      await this.refreshService.refresh({ refreshToken, ...transport, source, client, clientId }),
    );
  }

  async validate({ tenantId }: ClientCaller, request: ValidateTokenDto): Promise<ValidationDto> {
    try {
      return ValidationDto.from(
        await this.tokenVerification.authenticateIn(
          tenantId,
          request.token,
          endUserSourceOf(request),
        ),
      );
    } catch (error) {
      // An outage must surface as an error, not as `active: false`.
      if (!ApiError.isUnauthorized(error)) throw error;
      return { active: false, reason: error.code };
    }
  }

  async list(client: ClientCaller, query: UserPageQuery): Promise<ServiceSessionPageDto> {
    const user = { tenantId: client.tenantId, userId: query.user_id };
    const now = this.clock.now();
    return ServiceSessionPageDto.from(
      await this.sessionQuery.list(user, query, byClient(client)),
      now,
    );
  }

  async get(client: ClientCaller, id: string): Promise<ServiceSessionDto> {
    return ServiceSessionDto.from(await this.find(client, id), this.clock.now());
  }

  /** Succeeds for a session that has already ended, so that a retry is safe. */
  async revoke(client: ClientCaller, id: string): Promise<RevokedSessionDto> {
    const { tenantId, userId } = await this.find(client, id);
    await this.signOut.revokeOne({ tenantId, userId }, id, 'service', byClient(client));
    return RevokedSessionDto.from(id);
  }

  async revokeUser(client: ClientCaller, { user_id: userId }: UserQuery): Promise<UserRevokedDto> {
    const user = { tenantId: client.tenantId, userId };
    return {
      revoked_count: await this.signOut.revokeUserSessions(user, 'service', byClient(client)),
    };
  }

  private async find({ tenantId }: ClientCaller, id: string): Promise<Session> {
    const session = await this.sessionQuery.find(tenantId, id);
    if (!session) throw new ApiError('session_not_found');
    return session;
  }
}
