import { Body, Controller, Post } from '@nestjs/common';
import { ApiBody, ApiTags } from '@nestjs/swagger';
import {
  AuthenticatedOrRefreshToken,
  type Caller,
  OptionalCaller,
  type Origin,
  Public,
  RateLimit,
  RequestOrigin,
  Route,
} from '../../platform';
import { type Delivery, Refresher } from '../refresh/refresher';
import { SessionRevoker } from '../revocation/session-revoker';
import { RefreshDelivery, Refreshes } from './refresh-delivery';
import { RevokedSessionDto } from './session.dto';
import { LogoutDto, RefreshDto, TokensDto } from './tokens.dto';

@ApiTags('Signing in')
@Controller('auth')
export class TokensController {
  constructor(
    private readonly refresher: Refresher,
    private readonly revoker: SessionRevoker,
  ) {}

  @Post('token/refresh')
  @Public()
  @RateLimit('refresh')
  @Refreshes()
  @Route('Trade a refresh token, which works once, for new tokens', TokensDto, {
    errors: ['invalid_client'],
  })
  async refresh(
    @Body() { refresh_token: refreshToken }: RefreshDto,
    @RefreshDelivery() delivery: Delivery,
    @RequestOrigin() origin: Origin,
  ): Promise<TokensDto> {
    return TokensDto.from(await this.refresher.refresh({ refreshToken, ...delivery, origin }));
  }

  @Post('logout')
  @AuthenticatedOrRefreshToken()
  @ApiBody({ type: LogoutDto, required: false })
  @Route(
    'End the session of the refresh token if one is sent, or else of the access token',
    RevokedSessionDto,
    {
      errors: ['invalid_refresh_token'],
    },
  )
  async logOut(
    @Body() { refresh_token: refreshToken = '' }: LogoutDto,
    @OptionalCaller() caller: Caller | undefined,
    @RequestOrigin() origin: Origin,
  ): Promise<RevokedSessionDto> {
    return RevokedSessionDto.from(
      await (caller
        ? this.revoker.logOut(caller)
        : this.revoker.logOutByRefreshToken(refreshToken, origin)),
    );
  }
}
