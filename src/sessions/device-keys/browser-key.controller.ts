import {
  type ArgumentsHost,
  Catch,
  Controller,
  type ExceptionFilter,
  Post,
  UseFilters,
} from '@nestjs/common';
import { ApiHeader, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import {
  ApiError,
  CurrentSource,
  Log,
  Public,
  RateLimit,
  type RequestSource,
  Route,
  sendProblem,
} from '../../platform';
import { CurrentReply } from '../cookies/cookie.service';
import { SessionInstructionsDto } from './browser-key.dto';
import { BrowserKeyService } from './browser-key.service';
import { REGISTRATION_PATH } from './key-cookie.service';

const BY_THE_BROWSER = 'Device Bound Session Credentials. The browser calls this by itself.';

/** Some versions of Chromium drop their key on a 429, which would sign the user out. */
@Catch(ApiError)
class RateLimitAsOutageFilter implements ExceptionFilter {
  constructor(private readonly log: Log) {}

  catch(error: ApiError, host: ArgumentsHost): void {
    const { code, detail, headers } = error;
    const refusal =
      code === 'rate_limited'
        ? new ApiError('unavailable', { detail, headers })
        : this.log.refusal(error);
    sendProblem(host.switchToHttp().getResponse(), refusal);
  }
}

@ApiTags('Signing in')
@Controller(REGISTRATION_PATH)
export class BrowserKeyController {
  constructor(private readonly browserKeys: BrowserKeyService) {}

  @Post()
  @Public()
  @RateLimit('refresh')
  @ApiHeader({ name: 'Secure-Session-Response', required: false })
  @Route("Bind a new session to the browser's key", SessionInstructionsDto, {
    description: BY_THE_BROWSER,
    errors: ['key_not_registered', 'invalid_refresh_token'],
  })
  register(
    @CurrentSource() source: RequestSource,
    @CurrentReply() reply: FastifyReply,
  ): Promise<SessionInstructionsDto> {
    return this.browserKeys.register(source, reply);
  }

  @Post('renew')
  @Public()
  @RateLimit('refresh')
  @UseFilters(RateLimitAsOutageFilter)
  @ApiHeader({ name: 'Sec-Secure-Session-Id', required: false })
  @ApiHeader({ name: 'Secure-Session-Response', required: false })
  @Route('Trade a signed challenge for a new key cookie', SessionInstructionsDto, {
    description: BY_THE_BROWSER,
    errors: ['challenge_required', 'wrong_device_key', 'session_revoked'],
  })
  renew(
    @CurrentSource() source: RequestSource,
    @CurrentReply() reply: FastifyReply,
  ): Promise<SessionInstructionsDto> {
    return this.browserKeys.renew(source, reply);
  }
}
