import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { MAX_URI_LENGTH } from '../clients';
import { IgnoresUnknownFields, TextField } from '../platform';
import { TokenField, TokensDto } from '../sessions';

@IgnoresUnknownFields()
class ClientForm {
  @TextField({ max: 255, optional: true, description: 'Unless sent by HTTP Basic.' })
  client_id?: string;
  @TextField({ max: 255, optional: true, description: 'Unless sent by HTTP Basic.' })
  client_secret?: string;
}

export class GrantForm extends ClientForm {
  @TextField({ max: 255, example: 'refresh_token' }) grant_type!: string;
  @TextField({ max: 255, optional: true }) code?: string;
  @TextField({ max: MAX_URI_LENGTH, optional: true }) redirect_uri?: string;
  @TextField({ max: 255, optional: true }) code_verifier?: string;
  @TokenField({ optional: true }) refresh_token?: string;

  @TextField({
    max: 65_536,
    optional: true,
    description: "On a refresh, it must be within the session's. The tokens get all of those.",
  })
  scope?: string;
}

/** The token's type is detected from its format, so `token_type_hint` is not needed. */
export class TokenForm extends ClientForm {
  @TokenField() token!: string;
}

export class GrantDto extends TokensDto {
  @ApiPropertyOptional() scope?: string;
  @ApiPropertyOptional({ description: 'For an app session with the `openid` scope.' })
  id_token?: string;
}

@IgnoresUnknownFields()
export class UserinfoForm {
  @TokenField({ optional: true }) access_token?: string;
}

export class UserinfoDto {
  @ApiProperty() sub!: string;
  @ApiPropertyOptional({ description: 'With the `email` scope.' }) email?: string;
  @ApiPropertyOptional() email_verified?: boolean;
  @ApiPropertyOptional({ description: 'With the `profile` scope, if the user has a name.' })
  name?: string;
  @ApiPropertyOptional({ description: 'With the `profile` scope, if the user has a language.' })
  locale?: string;
  @ApiPropertyOptional({ type: [String], description: 'With the `groups` scope.' })
  groups?: string[];
  @ApiPropertyOptional({ description: "An imported user's id in the old system." })
  external_id?: string;
}

/** RFC 7662. For a token that is not active, nothing but `active`. */
export class IntrospectionDto {
  @ApiProperty() active!: boolean;
  @ApiPropertyOptional({ enum: ['Bearer'], description: 'Only for an access token.' })
  token_type?: string;
  @ApiPropertyOptional() scope?: string;
  @ApiPropertyOptional() client_id?: string;
  @ApiPropertyOptional() iss?: string;
  @ApiPropertyOptional() sub?: string;
  @ApiPropertyOptional() aud?: string;
  @ApiPropertyOptional() iat?: number;
  @ApiPropertyOptional() exp?: number;
  @ApiPropertyOptional() sid?: string;
  @ApiPropertyOptional() tenant_id?: string;
  @ApiPropertyOptional() external_id?: string;
}
