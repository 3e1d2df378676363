import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import type { Overrides } from './policy/policy-overrides';

export const SLUG = /^[a-z\d][a-z\d-]{0,62}$/;

@Entity('tenants')
export class TenantEntity {
  @PrimaryColumn('uuid') id!: string;

  @Index('tenants_by_slug', { unique: true })
  @Column('text')
  slug!: string;

  @Column('timestamptz') createdAt!: Date;
  @Column('jsonb', { default: {} }) policyOverrides!: Overrides;

  /** Not selected, since every node reads every tenant each second. */
  @Column('bytea', { nullable: true, select: false }) logo?: Buffer | null;
  @Column('text', { nullable: true }) logoHash!: string | null;

  /** Incremented on each change, so that a slow read cannot put a stale policy in the cache. */
  @Column('integer', { default: 0 }) revision!: number;
}
