import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { TenantEntity } from '../tenants';
import type { UserRef } from './user-lock.service';

export const ROLES = ['user', 'admin'] as const;
export type Role = (typeof ROLES)[number];

/** A local account. */
@Entity('users')
@Index('users_by_email', ['tenantId', 'email'], { unique: true })
@Index('users_by_tenant', ['tenantId', 'id'])
// The next three are expression indexes, which TypeORM cannot describe.
@Index('users_by_visible_email', { synchronize: false })
@Index('users_by_domain', { synchronize: false })
@Index('users_by_external_id', { synchronize: false })
@Index('users_admins', ['tenantId'], { where: `role = 'admin'` })
export class User {
  @PrimaryColumn('uuid') id!: string;

  @Column('uuid')
  @ForeignKey(() => TenantEntity, { name: 'users_tenant' })
  tenantId!: string;

  /**
   * Stored in the spelling it was given: see `email-address.ts`. The C collation lets one index
   * serve both equality and prefix search.
   */
  @Column({ type: 'text', collation: 'C' }) email!: string;

  @Column('boolean') emailVerified!: boolean;
  @Column('text', { nullable: true }) name!: string | null;
  /** The language of the user's mail: their choice, or else the one that they registered in. */
  @Column('text', { nullable: true }) locale!: string | null;
  /** Set by admins. They decide which apps the user may sign in to. */
  @Column('text', { array: true, default: '{}' }) groups!: string[];
  /** Supplied by the providers that the user is linked to. They count as `groups` do. */
  @Column('text', { array: true, default: '{}' }) providerGroups!: string[];
  /** Null for an account that has no password. A reset gives it one. */
  @Column('text', { nullable: true }) passwordHash!: string | null;
  /** Null until the password is changed or reset. Version 0.1.0 does not set it. */
  @Column('timestamptz', { nullable: true }) passwordChangedAt!: Date | null;
  @Column('text') role!: Role;
  @Column('boolean') disabled!: boolean;
  @Column('timestamptz') createdAt!: Date;
  /** The user's id in the system that they were imported from. It never changes. */
  @Column({ type: 'text', collation: 'C', nullable: true }) externalId!: string | null;
  /** Null for an account that was registered, or made by `latchkey user create`. */
  @Column('text', { nullable: true }) origin!: 'imported' | 'invited' | null;

  /** Set by "This wasn't me", and cleared by a reset. */
  @Column('boolean', { default: false }) passwordResetRequired!: boolean;
  /** The countries that the account has signed in from. Null until its first sign-in. */
  @Column('text', { array: true, nullable: true }) countries!: string[] | null;

  /** Encrypted, as is `pendingTotpSecret`. Non-null while the second factor is on. */
  @Column('bytea', { nullable: true }) totpSecret!: Buffer | null;
  @Column('bytea', { nullable: true }) pendingTotpSecret!: Buffer | null;
  @Column('timestamptz', { nullable: true }) totpEnabledAt!: Date | null;
  /** The last TOTP time step used. Codes up to and including it are refused, to prevent replay. */
  @Column('integer', { nullable: true }) totpLastStep!: number | null;
  /** Keyed hashes of the unused recovery codes. */
  @Column('text', { array: true, nullable: true }) recoveryCodes!: string[] | null;
  /** Null while the recovery codes are still those issued at enrolment. */
  @Column('timestamptz', { nullable: true }) recoveryCodesReplacedAt!: Date | null;
}

export const NO_SECOND_FACTOR = {
  totpSecret: null,
  pendingTotpSecret: null,
  totpEnabledAt: null,
  totpLastStep: null,
  recoveryCodes: null,
  recoveryCodesReplacedAt: null,
} satisfies Partial<User>;

export function refOf({ tenantId, id }: User): UserRef {
  return { tenantId, userId: id };
}

/** Whether the account was made by an invitation, and has not been used since. */
export function awaitsInvitation({ origin, countries, passwordHash }: User): boolean {
  return origin === 'invited' && countries === null && passwordHash === null;
}

/** The groups that apps see, and that decide which of them the user may sign in to. */
export function groupsOf({ groups, providerGroups }: User): string[] {
  return [...new Set([...groups, ...providerGroups])];
}
