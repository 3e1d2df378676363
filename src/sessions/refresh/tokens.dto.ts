import { ApiProperty, OmitType } from '@nestjs/swagger';
import { TextField, Uuid, UuidField } from '../../platform';
import type { Tokens } from '../access-tokens/token-issuer.service';
import { type Transport, TransportField } from '../cookies/cookie.service';

/** Does not validate the token's format, so that a malformed token gets a 401 and not a 400. */
export function TokenField({ optional = false } = {}): PropertyDecorator {
  return TextField({ max: 65_536, optional });
}

/** A browser leaves the token out, and sends its cookie. */
export class RefreshTokenDto {
  @TokenField({ optional: true }) refresh_token?: string;
  @TransportField() transport?: Transport;
}

export class LogoutDto extends RefreshTokenDto {
  @UuidField({
    optional: true,
    description: 'If given, nothing ends unless the token belongs to this session.',
  })
  session_id?: string;
}

export class TokensDto {
  @Uuid() session_id!: string;
  @ApiProperty() access_token!: string;
  @ApiProperty() refresh_token!: string;
  @ApiProperty({ enum: ['Bearer'] }) token_type!: 'Bearer';
  @ApiProperty({ type: 'integer', description: 'Seconds.' }) expires_in!: number;
  @ApiProperty({
    required: false,
    description: 'True if the session is bound to a key, or else left out.',
  })
  is_device_bound?: boolean;

  static from(tokens: Tokens): TokensDto {
    const { sessionId, accessToken, refreshToken, expiresIn, isDeviceBound } = tokens;
    return {
      session_id: sessionId,
      access_token: accessToken,
      refresh_token: refreshToken,
      token_type: 'Bearer',
      expires_in: expiresIn,
      is_device_bound: isDeviceBound || undefined,
    };
  }
}

/** Tokens for a user's own device, which may be a browser. */
export class DeviceTokensDto extends OmitType(TokensDto, ['refresh_token']) {
  @ApiProperty({ required: false, description: 'Left out under cookie transport.' })
  refresh_token?: string;
}

export class RefreshedTokensDto extends DeviceTokensDto {
  @ApiProperty({
    required: false,
    description:
      'Under binding, when a cookie stood in for `X-Device-Id`. Send it with the access token.',
  })
  device_id?: string;
}
