import { Body, Controller, Post } from '@nestjs/common';
import { ApiConsumes, ApiTags } from '@nestjs/swagger';
import {
  AnyClient,
  type ClientCaller,
  ConfidentialClient,
  CurrentClient,
  FORM,
  OAuthProtocol,
  RateLimit,
  Route,
} from '../platform';
import { CurrentRefreshTransport, Refreshes, type RefreshTransport } from '../sessions';
import { GrantService } from './grants/grant.service';
import { GrantDto, GrantForm, IntrospectionDto, TokenForm } from './oauth.dto';
import { TokenInspectionService } from './token-inspection.service';

@ApiTags('OAuth')
@ApiConsumes(FORM)
@Controller('oauth')
export class OAuthController {
  constructor(
    private readonly grants: GrantService,
    private readonly inspection: TokenInspectionService,
  ) {}

  @Post('token')
  @OAuthProtocol()
  @AnyClient()
  @RateLimit('refresh')
  @Refreshes()
  @Route('Trade a code or a refresh token for tokens (RFC 6749)', GrantDto, {
    errors: ['unsupported_grant_type', 'invalid_scope', 'invalid_authorization_code'],
  })
  grant(
    @CurrentClient() client: ClientCaller,
    @Body() form: GrantForm,
    @CurrentRefreshTransport() transport: RefreshTransport,
  ): Promise<GrantDto> {
    return this.grants.grant(client, form, transport);
  }

  @Post('introspect')
  @OAuthProtocol()
  @ConfidentialClient()
  @Route('Ask the database about a token (RFC 7662)', IntrospectionDto)
  introspect(
    @CurrentClient() client: ClientCaller,
    @Body() { token }: TokenForm,
  ): Promise<IntrospectionDto> {
    return this.inspection.introspect(client, token);
  }

  @Post('revoke')
  @OAuthProtocol()
  @AnyClient()
  @Route("End a token's session (RFC 7009)", undefined, {
    errors: ['forbidden', 'device_key_required'],
  })
  revoke(@CurrentClient() client: ClientCaller, @Body() { token }: TokenForm): Promise<void> {
    return this.inspection.revoke(client, token);
  }
}
