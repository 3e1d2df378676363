import { Injectable } from '@nestjs/common';
import { ApiError, Config, Database, type Policy } from '../platform';
import { TenantRow } from './tenant.entity';

export interface Tenant {
  id: string;
  slug: string;
  createdAt: Date;
  policy: Policy;
}

export const DEFAULT_TENANT = 'default';

/** Tenants and their policies, from memory. */
@Injectable()
export class TenantDirectory {
  private readonly ids = new Map<string, Tenant>();
  private readonly slugs = new Map<string, Tenant>();

  constructor(
    private readonly database: Database,
    private readonly config: Config,
  ) {}

  async byId(id: string): Promise<Tenant> {
    return this.ids.get(id) ?? this.load({ id });
  }

  async bySlug(slug: string): Promise<Tenant> {
    return this.slugs.get(slug) ?? this.load({ slug });
  }

  async all(): Promise<Tenant[]> {
    const rows = await this.database.use((manager) =>
      manager.find(TenantRow, { order: { slug: 'ASC' } }),
    );
    return rows.map((row) => this.remember(row));
  }

  private async load(where: { id: string } | { slug: string }): Promise<Tenant> {
    const row = await this.database.use((manager) => manager.findOneBy(TenantRow, where));
    if (!row) throw new ApiError('tenant_not_found');
    return this.remember(row);
  }

  private remember(row: TenantRow): Tenant {
    const tenant = { ...row, policy: this.config.defaultPolicy };
    this.ids.set(tenant.id, tenant);
    this.slugs.set(tenant.slug, tenant);
    return tenant;
  }
}
