import { ApiProperty } from '@nestjs/swagger';
import { DeviceField, TokensDto } from '../sessions';
import { CredentialsDto, PasswordField } from '../users';

export class LoginDto extends CredentialsDto {
  @DeviceField() device_id?: string | null;
  @DeviceField() device_name?: string | null;
}

export class ChangePasswordDto {
  @PasswordField() current_password!: string;
  @PasswordField() new_password!: string;
}

export class PasswordChangedDto extends TokensDto {
  @ApiProperty({ type: 'integer', description: 'Sessions ended, the calling one among them.' })
  revoked_count!: number;
}
