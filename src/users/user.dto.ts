import { ApiProperty } from '@nestjs/swagger';
import { LANGUAGES, matchLanguage } from '../languages';
import { decomposedLength, Field, TextField, TextOrNull, Time, Uuid } from '../platform';
import { isValidEmail, MAX_EMAIL_LENGTH, normaliseEmail, tidyEmail } from './email-address';
import { ROLES, type User } from './user.entity';

export function EmailField({ optional = false } = {}): PropertyDecorator {
  return Field(
    {
      schema: { type: String, format: 'email', maxLength: MAX_EMAIL_LENGTH },
      message: 'must be an e-mail address',
      maxLength: decomposedLength(MAX_EMAIL_LENGTH),
      // Also accept an address that is valid only before tidying, since an existing account may
      // have one: for example, a local part made of invisible characters.
      accepts: (value) =>
        typeof value === 'string' && (isValidEmail(value) || isValidEmail(tidyEmail(value))),
      read: normaliseEmail,
    },
    { example: 'ada@example.com', optional },
  );
}

/** Text to find accounts by, which need not be a whole address. */
export function EmailSearchField(description?: string): PropertyDecorator {
  return TextField({ max: MAX_EMAIL_LENGTH, optional: true, read: normaliseEmail, description });
}

const MAX_PASSWORD = 256;

/** Measured in NFC, but passed on as typed, which is what an imported hash was made from. */
export function PasswordField({ optional = false } = {}): PropertyDecorator {
  return Field(
    {
      schema: { type: String, minLength: 0, maxLength: MAX_PASSWORD },
      message: `must be text of at most ${MAX_PASSWORD} characters`,
      maxLength: decomposedLength(MAX_PASSWORD),
      accepts: (value) =>
        typeof value === 'string' && Array.from(value.normalize('NFC')).length <= MAX_PASSWORD,
    },
    { example: 'correct horse battery', optional },
  );
}

/** Takes a tag that has a catalogue, and reads it as that catalogue's: `de-AT` as `de`. */
export function LocaleField(): PropertyDecorator {
  return Field(
    {
      schema: { type: String, maxLength: 35 },
      message: `must be one of ${LANGUAGES.join(', ')}`,
      maxLength: 35,
      accepts: (value) => LANGUAGES.includes(value as string),
      read: (tag) => matchLanguage([tag]) ?? tag,
    },
    { example: 'de', nullable: true, description: "The language of the user's mail." },
  );
}

export class CredentialsDto {
  @EmailField() email!: string;
  @PasswordField() password!: string;
}

export class UserDto {
  @Uuid() id!: string;
  @TextOrNull('auth0|5f7c8ec7') external_id!: string | null;
  @ApiProperty() email!: string;
  @ApiProperty() email_verified!: boolean;
  @TextOrNull('Ada Lovelace') name!: string | null;
  @TextOrNull('de') locale!: string | null;
  @ApiProperty({ type: [String] }) groups!: string[];
  @ApiProperty({ type: [String], description: 'From providers. They count as `groups` do.' })
  provider_groups!: string[];
  @ApiProperty({ enum: ROLES }) role!: string;
  @ApiProperty() has_password!: boolean;
  @ApiProperty() mfa_enabled!: boolean;
  @ApiProperty({ type: 'integer', required: false, description: 'Only while `mfa_enabled`.' })
  recovery_codes_remaining?: number;
  @Time() created_at!: Date;

  static from(user: User): UserDto {
    const { id, email, emailVerified, role, totpSecret, recoveryCodes, createdAt } = user;
    return {
      id,
      external_id: user.externalId,
      email,
      email_verified: emailVerified,
      name: user.name,
      locale: user.locale,
      groups: user.groups,
      provider_groups: user.providerGroups,
      role,
      has_password: user.passwordHash !== null,
      mfa_enabled: totpSecret !== null,
      recovery_codes_remaining: recoveryCodes?.length,
      created_at: createdAt,
    };
  }
}
