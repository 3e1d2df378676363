import { ApiProperty } from '@nestjs/swagger';
import {
  BooleanField,
  ChoiceField,
  DAY,
  DurationField,
  Field,
  GroupsField,
  NameField,
  type Page,
  PageDto,
  PatternField,
  type Permission,
  PERMISSIONS,
  ServerUrlField,
  TextField,
  TextListField,
  TextOrNull,
  Time,
} from '../platform';
import { BACKCHANNEL_URI, MAX_URI_LENGTH, REDIRECT_URI } from './app-uris';
import { type AppSettings, type Client, CLIENT_ID } from './client.entity';

export class ClientParams {
  @TextField({ max: 255 }) id!: string;
}

function UrisField(description: string, example: string): PropertyDecorator {
  const limits = { maxItems: 20, maxLength: 8192 };
  return TextListField(REDIRECT_URI, {
    ...limits,
    optional: true,
    description,
    example: [example],
  });
}

/** A field that is left out stays as it is. A list replaces the one before. */
export class AppSettingsDto {
  @NameField('Team wiki') name?: string | null;

  @UrisField('Where a sign-in may return to.', 'https://wiki.example.com/callback')
  redirect_uris?: string[];

  @UrisField('Where a sign-out may return to.', 'https://wiki.example.com/')
  post_logout_redirect_uris?: string[];

  @Field(
    {
      schema: { type: String, maxLength: MAX_URI_LENGTH },
      message: `must be ${BACKCHANNEL_URI.what}`,
      maxLength: MAX_URI_LENGTH,
      accepts: (value) => typeof value === 'string' && BACKCHANNEL_URI.accepts(value),
    },
    {
      nullable: true,
      description: 'Where Latchkey posts a logout token when a session of the app ends.',
      example: 'https://wiki.example.com/backchannel-logout',
    },
  )
  backchannel_logout_uri?: string | null;

  @GroupsField('A user needs one of these. With none, every user may sign in.')
  allowed_groups?: string[];

  @BooleanField({
    optional: true,
    description: "Whether the tenant's services accept the app's access tokens.",
  })
  api_access?: boolean;

  @ServerUrlField({
    nullable: true,
    description: 'The origin of an app that a proxy guards with forward auth.',
    example: 'https://wiki.example.com',
  })
  guard?: string | null;

  @BooleanField({
    optional: true,
    description: 'Whether its sessions must be bound to a key with DPoP (RFC 9449).',
  })
  require_dpop?: boolean;

  @BooleanField({ optional: true, description: 'Whether it may call `/v1/users`. Needs a secret.' })
  manage_users?: boolean;
}

/** The settings that result from applying `changes` to `current`. */
export function applySettings(current: AppSettings, changes: AppSettingsDto): AppSettings {
  const {
    name = current.name,
    redirect_uris: redirectUris = current.redirectUris,
    post_logout_redirect_uris: postLogoutRedirectUris = current.postLogoutRedirectUris,
    backchannel_logout_uri: backchannelLogoutUri = current.backchannelLogoutUri,
    allowed_groups: allowedGroups = current.allowedGroups,
    api_access: apiAccess = current.apiAccess,
    guard = current.guard,
    require_dpop: requireDpop = current.requireDpop,
    manage_users: manageUsers = current.manageUsers,
  } = changes;
  return {
    name,
    redirectUris,
    postLogoutRedirectUris,
    backchannelLogoutUri,
    allowedGroups,
    apiAccess,
    guard,
    requireDpop,
    manageUsers,
  };
}

export function describeSettings(settings: AppSettings): Required<AppSettingsDto> {
  return {
    name: settings.name,
    redirect_uris: settings.redirectUris,
    post_logout_redirect_uris: settings.postLogoutRedirectUris,
    backchannel_logout_uri: settings.backchannelLogoutUri,
    allowed_groups: settings.allowedGroups,
    api_access: settings.apiAccess,
    guard: settings.guard,
    require_dpop: settings.requireDpop,
    manage_users: settings.manageUsers,
  };
}

export class ClientChangesDto extends AppSettingsDto {
  @Field(
    { schema: { type: String, enum: [null] }, message: 'must be null', accepts: () => false },
    { nullable: true, description: 'Null takes the permission away, for good.' },
  )
  allow?: null;
}

export class NewClientDto extends AppSettingsDto {
  @PatternField(
    CLIENT_ID,
    '1 to 128 letters, digits, dots, hyphens and underscores, beginning with a letter or digit',
    { example: 'billing' },
  )
  client_id!: string;

  @ChoiceField(PERMISSIONS, {
    optional: true,
    description:
      'Unless given, an app or a client that manages users has none, and any other `introspect`. Not for a public client.',
  })
  allow?: Permission;

  @BooleanField({ optional: true, description: 'A public client has no secret.' })
  public?: boolean;
}

export class NewSecretDto {
  @DurationField(0, 30 * DAY, {
    optional: true,
    example: '1h',
    description: 'How long the old secret still works: `1h` unless given.',
  })
  overlap = '1h';
}

class ClientDto {
  @ApiProperty() client_id!: string;
  @ApiProperty() public!: boolean;
  @ApiProperty({ type: String, enum: [...PERMISSIONS, null], nullable: true }) allow!:
    string | null;
  @ApiProperty() built_in!: boolean;
  @TextOrNull() name!: string | null;
  @ApiProperty({ type: [String] }) redirect_uris!: string[];
  @ApiProperty({ type: [String] }) post_logout_redirect_uris!: string[];
  @TextOrNull() backchannel_logout_uri!: string | null;
  @ApiProperty({ type: [String] }) allowed_groups!: string[];
  @ApiProperty() api_access!: boolean;
  @TextOrNull() guard!: string | null;
  @ApiProperty() require_dpop!: boolean;
  @ApiProperty() manage_users!: boolean;
  @Time() created_at!: Date;
  @Time({ nullable: true }) previous_secret_expires_at!: Date | null;

  static from(client: Client): ClientDto {
    return {
      client_id: client.id,
      public: client.secretHash === null,
      allow: client.permission,
      built_in: client.id === client.tenantId,
      ...describeSettings(client),
      created_at: client.createdAt,
      previous_secret_expires_at: client.previousSecretUntil,
    };
  }
}

export type ChangedClient = Client & { warnings: string[] };
export type ClientWithSecret = ChangedClient & { secret: string | null };

export class ChangedClientDto extends ClientDto {
  @ApiProperty({ type: [String], description: 'Settings that are valid, but may be mistakes.' })
  warnings!: string[];

  static override from(client: ChangedClient): ChangedClientDto {
    return { ...ClientDto.from(client), warnings: client.warnings };
  }
}

export class ClientWithSecretDto extends ChangedClientDto {
  @ApiProperty({
    type: String,
    nullable: true,
    description: 'Shown only this once. Null for a public client.',
  })
  client_secret!: string | null;

  static override from(client: ClientWithSecret): ClientWithSecretDto {
    return { ...ChangedClientDto.from(client), client_secret: client.secret };
  }
}

export class ClientPageDto extends PageDto {
  @ApiProperty({ type: [ClientDto] }) clients!: ClientDto[];

  static from({ items, nextCursor }: Page<Client>): ClientPageDto {
    return { clients: items.map((client) => ClientDto.from(client)), next_cursor: nextCursor };
  }
}
