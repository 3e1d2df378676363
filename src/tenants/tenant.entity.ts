import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

@Entity('tenants')
export class TenantRow {
  @PrimaryColumn('uuid') id!: string;

  @Index('tenants_by_slug', { unique: true })
  @Column('text')
  slug!: string;

  @Column('timestamptz') createdAt!: Date;
}
