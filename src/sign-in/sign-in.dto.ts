import { ApiProperty } from '@nestjs/swagger';
import { DeviceField, DeviceToken } from '../devices';
import { Count, NestedField, TextField, TextOrNull } from '../platform';
import { DeviceTokensDto, TokenField, type Transport, TransportField } from '../sessions';
import { EmailField, PasswordField } from '../users';
import { PasskeyField } from './passkeys/passkey.dto';
import { ProviderLabelDto, TicketField } from './providers/provider-flow.dto';
import { CodeField } from './totp/second-factor.dto';

export class SignInRulesDto {
  @ApiProperty() allow_registration!: boolean;
  @Count() password_min_length!: number;
  @ApiProperty() require_verified_email!: boolean;
  @ApiProperty() allow_passwords!: boolean;
  @TextOrNull('example.com') passkey_rp_id!: string | null;
  @ApiProperty({ type: [ProviderLabelDto] }) providers!: ProviderLabelDto[];
}

/** Accepts the offer in an `enrolment_required` error, with a code or a new passkey. */
export class EnrolmentDto {
  @TicketField('From the offer.') token!: string;
  @CodeField({ nullable: true }) code?: string | null;
  @PasskeyField('create', { optional: true }) passkey?: string;
}

/** What a sign-in by any method says about its device. */
export class SignInDeviceDto {
  @TextField({ max: 255, nullable: true, description: "From this device's last sign-in." })
  device_token?: string | null;

  @DeviceField() device_id?: string | null;
  @DeviceField() device_name?: string | null;
  @TransportField() transport?: Transport;
}

/** A sign-in that is refused for lack of a second factor is repeated with one of these fields. */
export class TwoStepSignInDto extends SignInDeviceDto {
  @CodeField({ nullable: true }) code?: string | null;
  @PasskeyField('get', { optional: true }) passkey?: string;
  @NestedField(EnrolmentDto, { optional: true }) enrolment?: EnrolmentDto;
}

export class LoginDto extends TwoStepSignInDto {
  @EmailField() email!: string;
  @PasswordField() password!: string;
}

export class PasskeyLoginDto extends SignInDeviceDto {
  @PasskeyField('get') passkey!: string;
}

export class ProviderLoginDto extends TwoStepSignInDto {
  @TicketField('From POST /auth/providers/{id}/proof.') provider_proof!: string;
}

export class LinkLoginDto extends TwoStepSignInDto {
  @TokenField() link_token!: string;
}

export class SignedInDto extends DeviceTokensDto {
  @DeviceToken() device_token?: string;
  @ApiProperty({
    type: [String],
    required: false,
    description: 'If this sign-in enrolled an authenticator app. Shown only now.',
  })
  recovery_codes?: string[];
}
