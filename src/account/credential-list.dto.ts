import { ApiProperty } from '@nestjs/swagger';
import { TextOrNull, Time, Uuid } from '../platform';

export class PasskeyDto {
  @Uuid() id!: string;
  @ApiProperty({ example: 'Chrome on macOS' }) name!: string;
  @ApiProperty({ description: 'Whether a password manager keeps it, and not one device alone.' })
  is_synced!: boolean;
  @Time() created_at!: Date;
  @Time({ nullable: true }) last_used_at!: Date | null;
}

export class IdentityDto {
  @Uuid() id!: string;
  @ApiProperty({
    type: String,
    nullable: true,
    description: 'Null for an imported link whose provider is not set up.',
  })
  provider_id!: string | null;
  @ApiProperty({ example: 'Google' }) provider_name!: string;
  @ApiProperty() issuer!: string;
  @ApiProperty() subject!: string;
  @TextOrNull() email!: string | null;
  @ApiProperty({ type: [String] }) groups!: string[];
  @ApiProperty({ description: "Whether it is the account's only way in, and cannot be unlinked." })
  is_exclusive!: boolean;
  @Time() created_at!: Date;
  @Time({ nullable: true }) last_used_at!: Date | null;
}

/** The credentials of which an account can have several. */
export class CredentialListDto {
  @ApiProperty({ type: [PasskeyDto] }) passkeys!: PasskeyDto[];
  @ApiProperty({ type: [IdentityDto] }) identities!: IdentityDto[];
}

export function hasPasskeyOrProvider({ passkeys, identities }: CredentialListDto): boolean {
  return passkeys.length > 0 || identities.some(({ provider_id: id }) => id !== null);
}

export function hasExclusiveProvider({ identities }: CredentialListDto): boolean {
  return identities.some(({ is_exclusive: isExclusive }) => isExclusive);
}
