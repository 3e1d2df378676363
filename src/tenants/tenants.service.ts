import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { AuditService, type Initiator } from '../audit';
import { ApiError, Clock, Database } from '../platform';
import { TenantConfig } from './policy/policy';
import { changeOverrides, type PolicyChanges } from './policy/policy-overrides';
import { type Tenant, TenantCacheService } from './tenant-cache.service';
import type { NewTenantDto, PolicyDto } from './tenant.dto';
import { TenantRepository } from './tenant.repository';

@Injectable()
export class TenantsService {
  constructor(
    private readonly tenants: TenantRepository,
    private readonly cache: TenantCacheService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly config: TenantConfig,
    private readonly clock: Clock,
  ) {}

  async create({ slug }: NewTenantDto, by: Initiator): Promise<Tenant> {
    const at = this.clock.now();
    const row = {
      id: randomUUID(),
      slug,
      createdAt: at,
      policyOverrides: {},
      logoHash: null,
      revision: 0,
    };
    await this.database.transaction(async (tx) => {
      if (!(await this.tenants.insert(tx, row)))
        throw ApiError.invalid({ field: 'slug', message: 'is taken' });
      await this.audit.record(tx, {
        type: 'tenant.created',
        tenantId: row.id,
        at,
        by,
        details: { slug },
      });
    });
    return this.cache.remember(row);
  }

  async changePolicy(tenantId: string, request: PolicyDto, by: Initiator): Promise<Tenant> {
    const given = Object.entries(request).filter(([, value]) => value !== undefined);
    const changes = Object.fromEntries<PolicyChanges[string]>(given);
    if (given.length === 0) return this.cache.load({ id: tenantId });

    const row = await this.database.transaction(async (tx) => {
      await tx.lock('policy', tenantId);
      const before = await this.tenants.find({ id: tenantId }, tx);
      if (!before) throw new ApiError('tenant_not_found');
      const policyOverrides = changeOverrides(
        this.config.defaultPolicy,
        before.policyOverrides,
        changes,
      );
      const after = { ...before, policyOverrides, revision: before.revision + 1 };
      await this.tenants.savePolicy(tx, after);
      await this.audit.record(tx, {
        type: 'policy.changed',
        tenantId,
        at: this.clock.now(),
        by,
        details: changes,
      });
      return after;
    });
    return this.cache.remember(row);
  }
}
