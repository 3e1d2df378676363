import { Body, Controller, Delete, Get, Param, Post, Query, UseGuards } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type ClientCaller, CurrentClient, RequireClientPermission, Route } from '../../platform';
import {
  CurrentProof,
  CurrentRefreshTransport,
  type PresentedProof,
  Refreshes,
  type RefreshTransport,
  RevokedSessionDto,
  SessionIdParams,
  TakesProof,
  TokensDto,
} from '../../sessions';
import { ClientSessionsService } from '../client-sessions.service';
import {
  ServiceSessionDto,
  ServiceSessionPageDto,
  UserRevokedDto,
  ValidationDto,
} from '../replies.dto';
import {
  CreateSessionDto,
  RefreshSessionDto,
  UserPageQuery,
  UserQuery,
  ValidateTokenDto,
} from '../requests.dto';
import { TenantSessionGuard } from './tenant-session.guard';

@ApiTags('For other services')
@Controller('v1/sessions')
export class ServiceSessionsController {
  constructor(private readonly sessions: ClientSessionsService) {}

  @Post()
  @RequireClientPermission('manage')
  @TakesProof("From the user's device. Binds the new session to its key.")
  @Route('Open a session for a user whom you have signed in', TokensDto, {
    status: 201,
    errors: ['unknown_client'],
  })
  create(
    @CurrentClient() client: ClientCaller,
    @Body() body: CreateSessionDto,
    @CurrentProof() proof: PresentedProof | undefined,
  ): Promise<TokensDto> {
    return this.sessions.create(client, body, proof);
  }

  @Post('refresh')
  @RequireClientPermission('manage')
  @Refreshes()
  @Route('Trade a refresh token for new tokens', TokensDto)
  refresh(
    @CurrentClient() client: ClientCaller,
    @Body() body: RefreshSessionDto,
    @CurrentRefreshTransport() transport: RefreshTransport,
  ): Promise<TokensDto> {
    return this.sessions.refresh(client, body, transport);
  }

  @Post('validate')
  @RequireClientPermission('introspect')
  @Route('Check an access token, which counts as activity', ValidationDto)
  validate(
    @CurrentClient() client: ClientCaller,
    @Body() body: ValidateTokenDto,
  ): Promise<ValidationDto> {
    return this.sessions.validate(client, body);
  }

  @Get()
  @RequireClientPermission('manage')
  @Route("A user's live sessions, latest activity first", ServiceSessionPageDto)
  list(
    @CurrentClient() client: ClientCaller,
    @Query() query: UserPageQuery,
  ): Promise<ServiceSessionPageDto> {
    return this.sessions.list(client, query);
  }

  @Get(':id')
  @RequireClientPermission('manage')
  @UseGuards(TenantSessionGuard)
  @Route('One session, even an ended one until it is purged', ServiceSessionDto, {
    errors: ['session_not_found'],
  })
  get(
    @CurrentClient() client: ClientCaller,
    @Param() { id }: SessionIdParams,
  ): Promise<ServiceSessionDto> {
    return this.sessions.get(client, id);
  }

  @Delete(':id')
  @RequireClientPermission('manage')
  @UseGuards(TenantSessionGuard)
  @Route('End a session', RevokedSessionDto, { errors: ['session_not_found'] })
  revoke(
    @CurrentClient() client: ClientCaller,
    @Param() { id }: SessionIdParams,
  ): Promise<RevokedSessionDto> {
    return this.sessions.revoke(client, id);
  }

  @Delete()
  @RequireClientPermission('manage')
  @Route("End all of a user's sessions", UserRevokedDto)
  revokeUser(
    @CurrentClient() client: ClientCaller,
    @Query() query: UserQuery,
  ): Promise<UserRevokedDto> {
    return this.sessions.revokeUser(client, query);
  }
}
