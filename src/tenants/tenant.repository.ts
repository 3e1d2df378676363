import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { Database, type Sql, type Transaction } from '../platform';
import { TenantEntity } from './tenant.entity';

@Injectable()
export class TenantRepository {
  constructor(
    @InjectRepository(TenantEntity) private readonly tenants: Repository<TenantEntity>,
    private readonly database: Database,
  ) {}

  all(): Promise<TenantEntity[]> {
    return this.tenants.find({ order: { slug: 'ASC' } });
  }

  find(
    where: { id: string } | { slug: string },
    sql: Sql = this.database,
  ): Promise<TenantEntity | null> {
    return sql.join(this.tenants).findOneBy(where);
  }

  /** False when the slug is taken. */
  async insert(tx: Transaction, { id, slug, createdAt }: TenantEntity): Promise<boolean> {
    const inserted = await tx.query(
      'INSERT INTO tenants (id, slug, created_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING RETURNING 1',
      [id, slug, createdAt],
    );
    return inserted.length > 0;
  }

  async findLogo(id: string): Promise<Buffer | null> {
    return (
      (await this.tenants.findOne({ select: { id: true, logo: true }, where: { id } }))?.logo ??
      null
    );
  }

  /** False when that is the logo already. */
  async saveLogo(
    tx: Transaction,
    id: string,
    logo: Buffer | null,
    hash: string | null,
  ): Promise<boolean> {
    const changed = await tx.query(
      `UPDATE tenants SET logo = $2, logo_hash = $3, revision = revision + 1
       WHERE id = $1 AND logo_hash IS DISTINCT FROM $3 RETURNING 1`,
      [id, logo, hash],
    );
    return changed.length > 0;
  }

  async savePolicy(
    tx: Transaction,
    { id, policyOverrides, revision }: TenantEntity,
  ): Promise<void> {
    await tx.join(this.tenants).update({ id }, { policyOverrides, revision });
  }
}
