import { ApiProperty } from '@nestjs/swagger';
import { TextField } from '../../platform';

export function CodeField({ nullable = false } = {}): PropertyDecorator {
  return TextField({
    max: 64,
    nullable,
    // Apps show codes in groups, and people type them so.
    read: (text) => text.normalize('NFKC').replace(/[\s-]/g, '').toUpperCase(),
    example: '123456',
  });
}

export class CodeDto {
  @CodeField() code!: string;
}

export class TotpSecretDto {
  @ApiProperty({ description: 'In base32.' }) secret!: string;
  @ApiProperty() otpauth_uri!: string;
}

export class RecoveryCodesDto {
  @ApiProperty({
    type: [String],
    description: 'Shown only now. Each works once, in place of a code.',
  })
  recovery_codes!: string[];
}
