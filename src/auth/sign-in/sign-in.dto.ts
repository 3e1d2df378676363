import { ApiProperty } from '@nestjs/swagger';
import { Count, TextField } from '../../platform';
import { DeviceField, DeviceTokensDto, type Transport, TransportField } from '../../sessions';
import { CredentialsDto } from '../../users';
import { CodeField } from '../second-factor/second-factor.dto';

export class SignInRulesDto {
  @ApiProperty() allow_registration!: boolean;
  @Count() password_min_length!: number;
  @ApiProperty() require_verified_email!: boolean;
}

export class LoginDto extends CredentialsDto {
  @CodeField({ nullable: true }) code?: string | null;

  @TextField({ max: 255, nullable: true, description: "From this device's last sign-in." })
  device_token?: string | null;

  @DeviceField() device_id?: string | null;
  @DeviceField() device_name?: string | null;
  @TransportField() transport?: Transport;
}

export function DeviceToken(): PropertyDecorator {
  return ApiProperty({
    required: false,
    description: 'A secret, to send with the next sign-in. Left out under cookie transport.',
  });
}

export class SignedInDto extends DeviceTokensDto {
  @DeviceToken() device_token?: string;
}
