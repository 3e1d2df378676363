import { applyDecorators, Controller, Get, Param, Query, Res } from '@nestjs/common';
import { ApiResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { ClientParams } from '../../clients';
import { BrowserRoute } from '../../oauth';
import { HTML_PAGE, Public, RateLimit, Route } from '../../platform';
import { GuardSignInService } from './guard-sign-in.service';
import { GuardSignOutService } from './guard-sign-out.service';
import { CallbackQuery, SignInQuery, SignOutQuery } from './guard.dto';

/** A page on Latchkey's host. */
function GuardPage(summary: string): MethodDecorator {
  return applyDecorators(
    BrowserRoute(summary),
    ApiResponse({ status: 403, description: 'No such guarded app', content: HTML_PAGE }),
  );
}

/** The steps of signing in to a guarded app, and out. Those under `host/` are served on the app's host. */
@ApiTags('Guarded apps')
@Controller('auth/guard/:id')
export class GuardController {
  constructor(
    private readonly signIn: GuardSignInService,
    private readonly signOut: GuardSignOutService,
  ) {}

  @Get('sign-in')
  @GuardPage('Where a check sends a browser that has no session')
  begin(
    @Param() { id }: ClientParams,
    @Query() query: SignInQuery,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    return this.signIn.begin(id, query, reply);
  }

  // Not rate-limited: unless the proxy is in TRUST_PROXY, every visitor has the proxy's address.
  @Get('host/callback')
  @Public()
  @RateLimit('none')
  @Route("`/.latchkey/callback`: trade a code for the app's cookie", undefined, {
    status: 303,
    errors: ['forbidden'],
  })
  async finish(
    @Param() { id }: ClientParams,
    @Query() { code }: CallbackQuery,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    await reply.redirect(await this.signIn.finish(id, code, reply), 303);
  }

  @Get('failed')
  @GuardPage('Says that the sign-in could not be finished')
  explainFailure(@Param() { id }: ClientParams): Promise<never> {
    return this.signIn.explainFailure(id);
  }

  @Get('host/sign-out')
  @Public()
  @RateLimit('none')
  @Route('`/.latchkey/sign-out`: go to the page that asks', undefined, {
    status: 303,
    errors: ['forbidden'],
  })
  async beginSignOut(@Param() { id }: ClientParams, @Res() reply: FastifyReply): Promise<void> {
    await reply.redirect(await this.signOut.begin(id, reply.request.headers.cookie), 303);
  }

  @Get('sign-out')
  @GuardPage('Asks whether to sign this device out')
  askToSignOut(
    @Param() _: ClientParams,
    @Query() { request }: SignOutQuery,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    return this.signOut.ask(request, reply);
  }
}
