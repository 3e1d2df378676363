import { ApiProperty } from '@nestjs/swagger';
import { isEmail } from 'class-validator';
import { Field, TextField, Time, Uuid } from '../platform';
import { ROLES, type User } from './user.entity';

export function normaliseEmail(text: string): string {
  return text.trim().toLowerCase().normalize('NFC');
}

export function EmailField(): PropertyDecorator {
  return Field(
    {
      schema: { type: String, format: 'email', maxLength: 254 },
      message: 'must be an e-mail address',
      // A quoted local part may hold line breaks, which have no place in a mail header.
      accepts: (value) =>
        isEmail(value, { require_tld: false }) && !/["\s\p{C}]/u.test(value as string),
      read: normaliseEmail,
    },
    { example: 'ada@example.com' },
  );
}

export function PasswordField(): PropertyDecorator {
  // Keyboards differ in whether é is one character or two.
  return TextField({
    max: 256,
    read: (text) => text.normalize('NFC'),
    example: 'correct horse battery',
  });
}

export class CredentialsDto {
  @EmailField() email!: string;
  @PasswordField() password!: string;
}

export class UserDto {
  @Uuid() id!: string;
  @ApiProperty() email!: string;
  @ApiProperty() email_verified!: boolean;
  @ApiProperty({ enum: ROLES }) role!: string;
  @ApiProperty() mfa_enabled!: boolean;
  @Time() created_at!: Date;

  static from({ id, email, emailVerified, role, totpSecret, createdAt }: User): UserDto {
    return {
      id,
      email,
      email_verified: emailVerified,
      role,
      mfa_enabled: totpSecret !== null,
      created_at: createdAt,
    };
  }
}
