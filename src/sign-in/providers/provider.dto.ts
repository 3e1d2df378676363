import { ApiProperty } from '@nestjs/swagger';
import {
  BooleanField,
  ChoiceField,
  Field,
  IDENTIFIER,
  isLoopbackHost,
  NameField,
  PatternField,
  TextField,
  TextListField,
  TextOrNull,
  Time,
} from '../../platform';
import { type Provider, PROVIDER_TYPES, type ProviderType } from './provider.entity';

export class ProviderParams {
  @TextField({ max: 255 }) id!: string;
}

/** Not normalised: an issuer is compared as text, and some end in a slash. */
function IssuerField(): PropertyDecorator {
  return Field(
    {
      schema: { type: String, maxLength: 255 },
      message: 'must be an https URL with no credentials, query or fragment',
      accepts: (value) => typeof value === 'string' && isIssuer(value),
      read: (text) => text.trim().replace(/\/\.well-known\/openid-configuration$/, ''),
    },
    { optional: true, example: 'https://id.example.com', description: 'A preset has its own.' },
  );
}

function isIssuer(text: string): boolean {
  if (!/^https?:\/\/[^@?#\\]+$/.test(text) || !IDENTIFIER.test(text) || !URL.canParse(text))
    return false;
  const { protocol, hostname } = new URL(text);
  return protocol === 'https:' || isLoopbackHost(hostname);
}

function ClientIdField({ optional = false } = {}): PropertyDecorator {
  const what = '1 to 255 printable ASCII characters with no space';
  return PatternField(IDENTIFIER, what, { optional, example: 'latchkey' });
}

function ClientSecretField({ optional = false } = {}): PropertyDecorator {
  return TextField({ min: 1, max: 2048, optional, example: 'secret' });
}

class ProviderSettingsDto {
  @NameField('Corp') name?: string | null;

  @TextListField(
    { what: 'an OAuth scope', accepts: (text) => /^[!#-[\]-~]+$/.test(text) },
    { maxItems: 20, maxLength: 1024, optional: true, description: 'Beside the usual ones.' },
  )
  scopes?: string[];

  @PatternField(IDENTIFIER, 'the name of a claim', {
    nullable: true,
    example: 'groups',
    description: 'The claim that holds groups. For GitHub it is `teams`.',
  })
  groups_claim?: string | null;

  @TextListField(
    {
      what: 'a name',
      accepts: (text) => IDENTIFIER.test(text),
      read: (text) => text.trim().toLowerCase(),
    },
    {
      maxItems: 10,
      maxLength: 1024,
      optional: true,
      description:
        "Domains, GitHub's organisations or Entra's directory ids. A user must be in one.",
    },
  )
  restrict_to?: string[];

  @BooleanField({ optional: true, description: 'Make accounts even while registration is closed.' })
  admit_users?: boolean;

  @BooleanField({ optional: true, description: 'Its users can sign in no other way.' })
  exclusive?: boolean;
}

export class ProviderChangesDto extends ProviderSettingsDto {
  @ClientIdField({ optional: true }) client_id?: string;
  @ClientSecretField({ optional: true }) client_secret?: string;
}

export class NewProviderDto extends ProviderSettingsDto {
  @PatternField(
    /^[a-z\d][a-z\d-]{0,62}$/,
    '1 to 63 lower-case letters, digits and hyphens, not beginning with a hyphen',
    { example: 'corp' },
  )
  id!: string;

  @ChoiceField(PROVIDER_TYPES, { example: 'github' }) type!: ProviderType;
  @IssuerField() issuer?: string;
  @ClientIdField() client_id!: string;
  @ClientSecretField() client_secret!: string;
}

export function callbackUri(publicUrl: string, { id }: Provider): string {
  return `${publicUrl}/auth/providers/${id}/callback`;
}

export class ProviderDto {
  @ApiProperty() id!: string;
  @ApiProperty({ enum: PROVIDER_TYPES }) type!: ProviderType;
  @ApiProperty() name!: string;
  @ApiProperty() issuer!: string;
  @ApiProperty() client_id!: string;
  @ApiProperty({ type: [String] }) scopes!: string[];
  @TextOrNull() groups_claim!: string | null;
  @ApiProperty({ type: [String] }) restrict_to!: string[];
  @ApiProperty() admit_users!: boolean;
  @ApiProperty() exclusive!: boolean;
  @ApiProperty({ description: 'To register at the provider.' }) callback_uri!: string;
  @ApiProperty({ type: String, nullable: true, description: 'Null where the provider sends none.' })
  backchannel_logout_uri!: string | null;
  @Time() created_at!: Date;

  static from(provider: Provider, publicUrl: string): ProviderDto {
    const { id, type } = provider;
    return {
      id,
      type,
      name: provider.name,
      issuer: provider.issuer,
      client_id: provider.clientId,
      scopes: provider.scopes,
      groups_claim: provider.groupsClaim,
      restrict_to: provider.restrictTo,
      admit_users: provider.admitsUsers,
      exclusive: provider.isExclusive,
      callback_uri: callbackUri(publicUrl, provider),
      backchannel_logout_uri:
        type === 'oidc' ? `${publicUrl}/auth/providers/${id}/backchannel-logout` : null,
      created_at: provider.createdAt,
    };
  }
}

export class ProvidersDto {
  @ApiProperty({ type: [ProviderDto] }) providers!: ProviderDto[];
}
