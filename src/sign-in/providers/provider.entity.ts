import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { TenantEntity } from '../../tenants';

export const PROVIDER_TYPES = ['oidc', 'google', 'entra', 'github'] as const;
export type ProviderType = (typeof PROVIDER_TYPES)[number];

/** Another service that a tenant's users sign in with. */
@Entity('providers')
@Index('providers_by_tenant', ['tenantId'])
export class Provider {
  /**
   * Unique across tenants, so that no two providers share a callback. Otherwise one tenant's
   * provider could be sent the codes of another's (a mix-up attack).
   */
  @PrimaryColumn('text') id!: string;

  @Column('uuid')
  @ForeignKey(() => TenantEntity, { name: 'providers_tenant' })
  tenantId!: string;

  @Column('text') type!: ProviderType;
  @Column('text') name!: string;
  @Column('text') issuer!: string;
  @Column('text') clientId!: string;
  /** Encrypted under the data key. */
  @Column('bytea') clientSecret!: Buffer;
  /** Asked for beside those that the type always needs. */
  @Column('text', { array: true }) scopes!: string[];
  /** Null if the provider supplies no groups. */
  @Column('text', { nullable: true }) groupsClaim!: string | null;
  /** Domains, organisations or directories, by type. If there are any, a user must be in one. */
  @Column('text', { array: true }) restrictTo!: string[];
  /** Whether a first sign-in makes an account even while registration is closed. */
  @Column('boolean') admitsUsers!: boolean;
  /** Whether those who are linked to it can sign in no other way. */
  @Column('boolean') isExclusive!: boolean;
  /** Set while its sessions are being ended. It then signs nobody in. */
  @Column('boolean') isDeleting!: boolean;
  @Column('timestamptz') createdAt!: Date;
}
