import { Controller, Get, Header } from '@nestjs/common';
import { ApiProperty, ApiTags } from '@nestjs/swagger';
import { LANGUAGES } from '../languages';
import { Config, Public, Route } from '../platform';
import { DPOP_ALGORITHMS } from '../sessions';
import { SCOPES } from './claims';

const WITH_SECRET = ['client_secret_basic', 'client_secret_post'];
const CLAIMS =
  'iss sub aud exp iat auth_time nonce sid amr email email_verified name locale groups external_id';

function List(): PropertyDecorator {
  return ApiProperty({ type: [String] });
}

class MetadataDto {
  @ApiProperty() issuer!: string;
  @ApiProperty() jwks_uri!: string;
  @ApiProperty() authorization_endpoint!: string;
  @ApiProperty() token_endpoint!: string;
  @ApiProperty() userinfo_endpoint!: string;
  @ApiProperty() end_session_endpoint!: string;
  @ApiProperty() introspection_endpoint!: string;
  @ApiProperty() revocation_endpoint!: string;
  @List() scopes_supported!: string[];
  @List() claims_supported!: string[];
  @List() ui_locales_supported!: string[];
  @List() grant_types_supported!: string[];
  @List() response_types_supported!: string[];
  @List() response_modes_supported!: string[];
  @List() prompt_values_supported!: string[];
  @List() code_challenge_methods_supported!: string[];
  @List() subject_types_supported!: string[];
  @List() id_token_signing_alg_values_supported!: string[];
  @List() dpop_signing_alg_values_supported!: string[];
  @List() token_endpoint_auth_methods_supported!: string[];
  @List() introspection_endpoint_auth_methods_supported!: string[];
  @List() revocation_endpoint_auth_methods_supported!: string[];
  @ApiProperty() authorization_response_iss_parameter_supported!: boolean;
  @ApiProperty() backchannel_logout_supported!: boolean;
  @ApiProperty() backchannel_logout_session_supported!: boolean;
  @ApiProperty() claims_parameter_supported!: boolean;
  @ApiProperty() request_parameter_supported!: boolean;
  @ApiProperty() request_uri_parameter_supported!: boolean;
}

@ApiTags('OAuth')
@Controller('.well-known')
export class MetadataController {
  constructor(private readonly config: Config) {}

  @Get('openid-configuration')
  @Public()
  @Header('Cache-Control', 'public, max-age=300')
  @Route('OpenID Connect discovery', MetadataDto)
  discovery(): MetadataDto {
    return metadataOf(this.config.publicUrl);
  }

  @Get('oauth-authorization-server')
  @Public()
  @Header('Cache-Control', 'public, max-age=300')
  @Route('Where the OAuth routes are (RFC 8414)', MetadataDto)
  metadata(): MetadataDto {
    return metadataOf(this.config.publicUrl);
  }
}

function metadataOf(issuer: string): MetadataDto {
  return {
    issuer,
    jwks_uri: `${issuer}/.well-known/jwks.json`,
    authorization_endpoint: `${issuer}/oauth/authorize`,
    token_endpoint: `${issuer}/oauth/token`,
    userinfo_endpoint: `${issuer}/oauth/userinfo`,
    end_session_endpoint: `${issuer}/oauth/logout`,
    introspection_endpoint: `${issuer}/oauth/introspect`,
    revocation_endpoint: `${issuer}/oauth/revoke`,
    scopes_supported: SCOPES,
    claims_supported: CLAIMS.split(' '),
    ui_locales_supported: LANGUAGES,
    grant_types_supported: ['authorization_code', 'refresh_token'],
    response_types_supported: ['code'],
    response_modes_supported: ['query'],
    prompt_values_supported: ['none', 'login', 'consent', 'select_account'],
    code_challenge_methods_supported: ['S256'],
    subject_types_supported: ['public'],
    id_token_signing_alg_values_supported: ['RS256'],
    dpop_signing_alg_values_supported: DPOP_ALGORITHMS,
    token_endpoint_auth_methods_supported: [...WITH_SECRET, 'none'],
    introspection_endpoint_auth_methods_supported: WITH_SECRET,
    revocation_endpoint_auth_methods_supported: [...WITH_SECRET, 'none'],
    authorization_response_iss_parameter_supported: true,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
    claims_parameter_supported: false,
    request_parameter_supported: false,
    request_uri_parameter_supported: false,
  };
}
