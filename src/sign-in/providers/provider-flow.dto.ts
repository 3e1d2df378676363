import { ApiProperty } from '@nestjs/swagger';
import { IdentityDto } from '../../account';
import { IgnoresUnknownFields, TextField, TextOrNull } from '../../platform';
import { type Provider, PROVIDER_TYPES, type ProviderType } from './provider.entity';

export function TicketField(description: string, { optional = false } = {}): PropertyDecorator {
  return TextField({ max: 24_576, optional, description });
}

/** What anyone may know of a provider. */
export class ProviderLabelDto {
  @ApiProperty() id!: string;
  @ApiProperty({ example: 'Google' }) name!: string;
  @ApiProperty({ enum: PROVIDER_TYPES }) type!: ProviderType;

  static from({ id, name, type }: Provider): ProviderLabelDto {
    return { id, name, type };
  }
}

export class ProviderRedirectDto {
  @ApiProperty({ description: 'Where to send the browser.' }) url!: string;
  @ApiProperty() state!: string;
  @ApiProperty({ description: 'Keep it in this browser: only it can finish what it began.' })
  request!: string;
}

export class ProviderResponseDto {
  @TicketField('As the browser kept it.') request!: string;
  @TextField({ max: 16_384, description: 'The query that the callback was given.' })
  response!: string;
}

export class ProviderProofDto {
  @ApiProperty({ description: 'For a sign-in, a link or sudo. It works once, for 15 minutes.' })
  provider_proof!: string;
  @TextOrNull() email!: string | null;
}

export class LinkIdentityDto {
  @TicketField('From POST /auth/providers/{id}/proof.') provider_proof!: string;
}

export class IdentitiesDto {
  @ApiProperty({ type: [IdentityDto] }) identities!: IdentityDto[];
}

@IgnoresUnknownFields()
export class LogoutTokenDto {
  @TextField({ max: 16_384 }) logout_token!: string;
}
