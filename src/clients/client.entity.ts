import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { type Permission, sha256 } from '../platform';
import { TenantEntity } from '../tenants';

const MAX_ID_LENGTH = 128;

/** Allows only characters that form encoding leaves unchanged and that are safe in HTTP Basic. */
export const CLIENT_ID = new RegExp(`^[A-Za-z\\d][\\w.-]{0,${MAX_ID_LENGTH - 1}}$`);

/** Takes text of any length. */
export function isClientId(text: string): boolean {
  return text.length <= MAX_ID_LENGTH && CLIENT_ID.test(text);
}

/** What makes a client an app, which users sign in to through OpenID Connect or forward auth. */
export type AppSettings = Pick<
  Client,
  | 'name'
  | 'redirectUris'
  | 'postLogoutRedirectUris'
  | 'backchannelLogoutUri'
  | 'allowedGroups'
  | 'apiAccess'
  | 'guard'
  | 'requireDpop'
  | 'manageUsers'
>;

/** A program that owns or manages sessions. A public client has no secret and no permission. */
@Entity('clients')
@Index('clients_by_tenant', ['tenantId', 'id'])
@Index('clients_by_origin', ['redirectOrigins'], { type: 'gin' })
@Index('clients_to_review', ['id'], { where: 'pending_review IS NOT NULL' })
export class Client {
  /** A tenant's built-in client has the tenant's id. */
  @PrimaryColumn({ type: 'text', collation: 'C' }) id!: string;

  @ForeignKey(() => TenantEntity, { name: 'clients_tenant' })
  @Column('uuid')
  tenantId!: string;

  /**
   * `deleting` while its sessions are being ended. A deleted client's row is kept, so that its id
   * is never reused.
   */
  @Column('text') state!: 'active' | 'deleting' | 'deleted';

  @Column('text', { nullable: true }) permission!: Permission | null;
  /** See `storedSecretHash`. */
  @Column('bytea', { nullable: true }) secretHash!: Buffer | null;
  @Column('bytea', { nullable: true }) previousSecretHash!: Buffer | null;
  @Column('timestamptz', { nullable: true }) previousSecretUntil!: Date | null;
  @Column('timestamptz') createdAt!: Date;

  @Column('text', { nullable: true }) name!: string | null;
  @Column('text', { array: true, default: '{}' }) redirectUris!: string[];
  /** The origins of `redirectUris`, whose pages may call the OAuth routes. */
  @Column('text', { array: true, default: '{}' }) redirectOrigins!: string[];
  @Column('text', { array: true, default: '{}' }) postLogoutRedirectUris!: string[];
  @Column('text', { nullable: true }) backchannelLogoutUri!: string | null;
  /** A user needs one of these to sign in. If it is empty, every user of the tenant may. */
  @Column('text', { array: true, default: '{}' }) allowedGroups!: string[];
  /** Whether its access tokens are accepted by the tenant's services, and not only at userinfo. */
  @Column('boolean', { default: false }) apiAccess!: boolean;
  /** The origin of an app that a proxy guards with forward auth. */
  @Column('text', { nullable: true }) guard!: string | null;
  /** Whether its sessions must be bound to a key with DPoP. */
  @Column('boolean', { default: false }) requireDpop!: boolean;
  /** Whether it may call `/v1/users`. No `permission` includes this, and this includes none. */
  @Column('boolean', { default: false }) manageUsers!: boolean;
  /** App sessions from before this time must end: `apiAccess` or `guard` was taken away. */
  @Column('timestamptz', { nullable: true }) accessResetAt!: Date | null;
  /**
   * Set by a change that takes access away, until the sessions that it affects have been ended. Each
   * such change sets a new value, so that finishing one review does not clear a later one.
   */
  @Column('uuid', { nullable: true }) pendingReview!: string | null;
}

/** Builds a public client: no secret and no permission. */
export function newClient(id: string, tenantId: string, createdAt: Date): Client {
  return {
    id,
    tenantId,
    createdAt,
    state: 'active',
    permission: null,
    secretHash: null,
    previousSecretHash: null,
    previousSecretUntil: null,
    name: null,
    redirectUris: [],
    redirectOrigins: [],
    postLogoutRedirectUris: [],
    backchannelLogoutUri: null,
    allowedGroups: [],
    apiAccess: false,
    guard: null,
    requireDpop: false,
    manageUsers: false,
    accessResetAt: null,
    pendingReview: null,
  };
}

export function isApp({ redirectUris, guard }: Client): boolean {
  return redirectUris.length > 0 || guard !== null;
}

/** The name that users see. */
export function nameOf({ id, name }: Client): string {
  return name ?? id;
}

export function admits(
  { allowedGroups }: Client,
  user: { groups: string[]; providerGroups: string[] },
): boolean {
  const isMember = (group: string): boolean =>
    user.groups.includes(group) || user.providerGroups.includes(group);
  return allowedGroups.length === 0 || allowedGroups.some(isMember);
}

/**
 * Version 0.1.0 lets any client with a secret check other clients' tokens. So the secret of a client
 * with no permission is hashed twice, and that version cannot match it.
 */
export function storedSecretHash({ permission }: Pick<Client, 'permission'>, hash: Buffer): Buffer {
  return permission ? hash : sha256(hash);
}
