import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { TenantRow } from '../tenants';

export const ROLES = ['user', 'admin'] as const;
export type Role = (typeof ROLES)[number];

/** A local account. */
@Entity('users')
@Index('users_by_email', ['tenantId', 'email'], { unique: true })
@Index('users_admins', ['tenantId'], { where: `role = 'admin'` })
export class User {
  @PrimaryColumn('uuid') id!: string;

  @Column('uuid')
  @ForeignKey(() => TenantRow, { name: 'users_tenant' })
  tenantId!: string;

  /** Normalised. The C collation lets one index serve both equality and prefix search. */
  @Column({ type: 'text', collation: 'C' }) email!: string;

  @Column('boolean') emailVerified!: boolean;
  @Column('text') passwordHash!: string;
  @Column('text') role!: Role;
  @Column('boolean') disabled!: boolean;
  @Column('timestamptz') createdAt!: Date;
}
