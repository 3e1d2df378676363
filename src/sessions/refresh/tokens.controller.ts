import { Body, Controller, Post } from '@nestjs/common';
import { ApiBody, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import {
  AuthenticatedOrRefreshToken,
  type Caller,
  CurrentSource,
  OptionalCaller,
  Public,
  RateLimit,
  type RequestSource,
  Route,
} from '../../platform';
import { CurrentReply } from '../cookies/cookie.service';
import { CurrentProof, NeedsBoundKey } from '../device-keys/dpop.decorators';
import type { PresentedProof } from '../device-keys/dpop.service';
import { RevokedSessionDto } from '../session.dto';
import { RefreshCookieService } from './refresh-cookie.service';
import { CurrentRefreshTransport, Refreshes } from './refresh-transport';
import type { RefreshTransport } from './refresh.service';
import { LogoutDto, RefreshedTokensDto, RefreshTokenDto } from './tokens.dto';

const BY_COOKIE =
  'With no token in the body, a browser uses the cookie of the tenant that `X-Tenant` names.';

@ApiTags('Signing in')
@Controller('auth')
export class TokensController {
  constructor(private readonly refreshCookies: RefreshCookieService) {}

  @Post('token/refresh')
  @Public()
  @RateLimit('refresh')
  @Refreshes()
  @ApiBody({ type: RefreshTokenDto, required: false })
  @Route('Trade a refresh token, which works once, for new tokens', RefreshedTokensDto, {
    description: BY_COOKIE,
    errors: ['invalid_client', 'missing_token', 'origin_not_allowed', 'tenant_not_found'],
  })
  refresh(
    @Body() body: RefreshTokenDto,
    @CurrentRefreshTransport() transport: RefreshTransport,
    @CurrentSource() source: RequestSource,
    @CurrentReply() reply: FastifyReply,
  ): Promise<RefreshedTokensDto> {
    return this.refreshCookies.refresh(body, { ...transport, source }, reply);
  }

  @Post('logout')
  @AuthenticatedOrRefreshToken()
  @NeedsBoundKey()
  @ApiBody({ type: LogoutDto, required: false })
  @Route(
    'End the session of the refresh token if one is sent, or else of the access token',
    RevokedSessionDto,
    {
      description: BY_COOKIE,
      errors: [
        'invalid_refresh_token',
        'origin_not_allowed',
        'session_not_found',
        'tenant_not_found',
      ],
    },
  )
  async logOut(
    @Body() body: LogoutDto,
    @OptionalCaller() caller: Caller | undefined,
    @CurrentProof() proof: PresentedProof | undefined,
    @CurrentSource() source: RequestSource,
    @CurrentReply() reply: FastifyReply,
  ): Promise<RevokedSessionDto> {
    return RevokedSessionDto.from(
      await (caller
        ? this.refreshCookies.logOutCaller(body, caller, reply)
        : this.refreshCookies.logOut(body, { source, proof }, reply)),
    );
  }
}
