import { Body, Controller, Get, Param, Post, Res } from '@nestjs/common';
import { ApiConsumes, ApiOperation, ApiResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { PageService } from '../../pages';
import {
  AccountHolder,
  type Caller,
  CurrentCaller,
  CurrentSource,
  type ErrorCode,
  FORM,
  HTML_PAGE,
  OAuthProtocol,
  Public,
  RateLimit,
  type RequestSource,
  Route,
  Sudo,
} from '../../platform';
import { NamedTenant, type Tenant } from '../../tenants';
import {
  LogoutTokenDto,
  ProviderProofDto,
  ProviderRedirectDto,
  ProviderResponseDto,
} from './provider-flow.dto';
import { ProviderFlowService } from './provider-flow.service';
import { ProviderLogoutService } from './provider-logout.service';
import { ProviderParams } from './provider.dto';

const errors: ErrorCode[] = ['provider_not_found', 'provider_failed'];

@ApiTags('Providers')
@Controller('auth/providers/:id')
export class ProviderFlowController {
  constructor(
    private readonly flows: ProviderFlowService,
    private readonly logouts: ProviderLogoutService,
    private readonly pages: PageService,
  ) {}

  @Post('sign-in')
  @Public()
  @Route('Begin signing in with a provider', ProviderRedirectDto, { errors })
  signIn(
    @NamedTenant() tenant: Tenant,
    @Param() { id }: ProviderParams,
  ): Promise<ProviderRedirectDto> {
    return this.flows.begin({ tenantId: tenant.id }, id, 'sign-in');
  }

  @Post('link')
  @AccountHolder()
  @Sudo()
  @Route('Begin linking a provider to your account', ProviderRedirectDto, { errors })
  link(
    @CurrentCaller() caller: Caller,
    @Param() { id }: ProviderParams,
  ): Promise<ProviderRedirectDto> {
    return this.flows.begin(caller, id, 'link');
  }

  @Post('sudo')
  @AccountHolder()
  @Route('Begin getting sudo, by signing in at a provider again', ProviderRedirectDto, { errors })
  sudo(
    @CurrentCaller() caller: Caller,
    @Param() { id }: ProviderParams,
  ): Promise<ProviderRedirectDto> {
    return this.flows.begin(caller, id, 'sudo');
  }

  @Get('callback')
  @Public()
  @RateLimit('authorize')
  @ApiOperation({ summary: 'Where a provider sends the browser back' })
  @ApiResponse({
    status: 200,
    description: 'A page that carries on by itself',
    content: HTML_PAGE,
  })
  async callback(@Param() { id }: ProviderParams, @Res() reply: FastifyReply): Promise<void> {
    const values = { PROVIDER: id, TENANT: await this.flows.tenantSlugOf(id) };
    await this.pages.send(reply, 'provider-callback', {
      values,
      tenant: values.TENANT,
      keepsOpener: true,
    });
  }

  @Post('proof')
  @Public()
  @Route("Trade a provider's response for a proof", ProviderProofDto, {
    errors: [...errors, 'request_expired', 'provider_refused', 'not_a_member'],
  })
  proof(
    @Param() { id }: ProviderParams,
    @Body() response: ProviderResponseDto,
    @CurrentSource() source: RequestSource,
  ): Promise<ProviderProofDto> {
    return this.flows.finish(id, response, source);
  }

  @Post('backchannel-logout')
  @Public()
  @OAuthProtocol()
  // A provider signs all its users out from one address, and most never retry.
  @RateLimit('none')
  @ApiConsumes(FORM)
  @Route("End the sessions that a provider's logout token names", undefined, {
    errors: ['invalid_logout_token'],
  })
  logOut(
    @Param() { id }: ProviderParams,
    @Body() { logout_token: token }: LogoutTokenDto,
    @CurrentSource() source: RequestSource,
  ): Promise<void> {
    return this.logouts.receive(id, token, source);
  }
}
