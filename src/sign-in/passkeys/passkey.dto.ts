import { ApiProperty } from '@nestjs/swagger';
import { PasskeyDto } from '../../account';
import { NameField, TextField } from '../../platform';

export function PasskeyField(call: 'create' | 'get', { optional = false } = {}): PropertyDecorator {
  const description = `The credential from \`navigator.credentials.${call}\`, as JSON text.`;
  return TextField({ max: 16_384, optional, description, example: '{"id":"…"}' });
}

export class NewPasskeyDto {
  @PasskeyField('create') passkey!: string;
  @NameField('Work laptop') name?: string | null;
}

export class PasskeyNameDto {
  @NameField('Work laptop', { required: true }) name!: string;
}

export class PasskeyOptionsDto {
  @ApiProperty({
    type: 'object',
    additionalProperties: true,
    description: "WebAuthn's options, in their JSON form. They work once, for 15 minutes.",
  })
  options!: object;
}

export class PasskeysDto {
  @ApiProperty({ type: [PasskeyDto] }) passkeys!: PasskeyDto[];
}
