import { ApiProperty } from '@nestjs/swagger';
import { Count, TextField, Time } from '../platform';
import { DeviceTokensDto, TokenField, type Transport, TransportField } from '../sessions';
import { PasswordField } from '../users';
import { PasskeyField } from './passkeys/passkey.dto';
import { ProviderLabelDto, TicketField } from './providers/provider-flow.dto';
import { CodeField } from './totp/second-factor.dto';

export function CredentialIdField(): PropertyDecorator {
  // Not checked as a UUID: any id that names no passkey or identity gets the same 404.
  return TextField({ max: 255, read: (text) => text.toLowerCase() });
}

export class CredentialParams {
  @CredentialIdField() id!: string;
}

export class ChangePasswordDto {
  @PasswordField() current_password!: string;
  @PasswordField() new_password!: string;
  @TransportField() transport?: Transport;
}

export class AddPasswordDto {
  @PasswordField() new_password!: string;
}

export class ChangePasswordUrlQuery {
  @TextField({ max: 63, optional: true, description: 'A slug; `default` unless given.' })
  tenant?: string;
}

export class PasswordChangedDto extends DeviceTokensDto {
  @Count('Sessions ended, the calling one among them.') revoked_count!: number;
}

/** A passkey, or one first factor and the account's code. */
export class SudoDto {
  @PasswordField({ optional: true }) password?: string;
  @TicketField('From POST /auth/providers/{id}/proof.', { optional: true }) provider_proof?: string;
  @TokenField({ optional: true }) link_token?: string;
  @CodeField({ nullable: true }) code?: string | null;
  @PasskeyField('get', { optional: true }) passkey?: string;
}

export class SudoOptionsDto {
  @ApiProperty() password!: boolean;
  @ApiProperty() passkey!: boolean;
  @ApiProperty({ type: [ProviderLabelDto] }) providers!: ProviderLabelDto[];
  @ApiProperty({ description: 'Whether POST /auth/sudo/link will mail a link.' }) link!: boolean;
  @ApiProperty({ description: 'Whether all but the passkey also need a code.' }) code!: boolean;
}

export class SudoTokenDto {
  @ApiProperty() access_token!: string;
  @ApiProperty({ enum: ['Bearer'] }) token_type!: 'Bearer';
  @Count('Seconds.') expires_in!: number;
  @Time() sudo_until!: Date;
}
