import { Body, Controller, Get, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { CurrentSource, Public, RateLimit, type RequestSource, Route } from '../../platform';
import { CurrentReply } from '../../sessions';
import { BrowserRoute, OAuthParameters } from '../browser/browser-route.decorator';
import { PendingRequestDto } from '../browser/pending-request.dto';
import { EndSessionService } from './end-session.service';
import { LogoutRequestService } from './logout-request.service';
import { LogoutParameters, LogoutStepDto } from './logout.dto';

@ApiTags('OAuth')
@Controller()
export class LogoutController {
  constructor(
    private readonly requests: LogoutRequestService,
    private readonly endSession: EndSessionService,
  ) {}

  @Get('oauth/logout')
  @BrowserRoute('Sign this browser out of Latchkey and all its apps', { query: LogoutParameters })
  get(@OAuthParameters() parameters: object, @Res() reply: FastifyReply): Promise<void> {
    return this.requests.begin(parameters, reply);
  }

  @Post('oauth/logout')
  @BrowserRoute('The same, from a form', { form: LogoutParameters })
  post(@OAuthParameters() parameters: object, @Res() reply: FastifyReply): Promise<void> {
    return this.requests.begin(parameters, reply);
  }

  @Post('auth/end-session')
  @Public()
  @RateLimit('authorize')
  @Route("Answer an app's logout request with this browser's cookie", LogoutStepDto, {
    description: "For Latchkey's own pages only.",
    errors: ['request_expired', 'origin_not_allowed', 'refresh_conflict'],
  })
  end(
    @Body() body: PendingRequestDto,
    @CurrentSource() source: RequestSource,
    @CurrentReply() reply: FastifyReply,
  ): Promise<LogoutStepDto> {
    return this.endSession.end(body, source, reply);
  }
}
