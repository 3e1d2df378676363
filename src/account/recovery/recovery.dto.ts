import { ApiProperty } from '@nestjs/swagger';
import { DeviceToken } from '../../devices';
import { isUuid, MessageDto, TextListField } from '../../platform';
import { TokenField, type Transport, TransportField } from '../../sessions';
import { PasswordField } from '../../users';
import { CredentialListDto } from '../credential-list.dto';

export class LinkDto {
  @TokenField() token!: string;
}

export class ResetPasswordDto extends LinkDto {
  @PasswordField({ optional: true }) new_password?: string;
  @TextListField(
    { what: 'a UUID', accepts: isUuid, read: (text) => text.toLowerCase() },
    { maxItems: 100, maxLength: 4000, optional: true, description: 'Passkeys and identities.' },
  )
  remove?: string[];
  @TransportField() transport?: Transport;
}

export class LinkUsedDto extends MessageDto {
  @ApiProperty({ description: "The slug of the account's tenant." }) tenant!: string;
}

export class AddressConfirmedDto extends LinkUsedDto {
  @ApiProperty({
    required: false,
    description: 'True if passkeys or identities were removed, and every session ended.',
  })
  credentials_removed?: boolean;
}

export class ResetLinkDto extends CredentialListDto {
  @ApiProperty({ description: 'False if the account could not sign in with a password.' })
  takes_password!: boolean;
  @ApiProperty({ description: "The account's address." }) email!: string;
  @ApiProperty({ description: "The slug of the account's tenant." }) tenant!: string;
}

export class RecoveredDto extends LinkUsedDto {
  @ApiProperty({
    required: false,
    description:
      'True if an exclusive provider or the last required factor was removed. An admin must enable the account.',
  })
  account_disabled?: boolean;
}

export class PasswordResetDto extends RecoveredDto {
  @DeviceToken() device_token?: string;
  @ApiProperty({
    required: false,
    description: 'If passwords are switched off: for POST /auth/login/link, to set up a way in.',
  })
  link_token?: string;
}
