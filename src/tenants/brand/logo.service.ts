import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { createHash } from 'node:crypto';
import { AuditService, type Initiator } from '../../audit';
import { ApiError, Clock, Config, Database } from '../../platform';
import { type Tenant, TenantCacheService } from '../tenant-cache.service';
import { TenantRepository } from '../tenant.repository';
import { brandOf } from './brand';
import { imageTypeOf } from './image-type';
import { LOGO_RULE, type LogoDto, MAX_LOGO_BYTES } from './logo.dto';

export interface Logo {
  content: Buffer;
  type: string;
  hash: string;
}

@Injectable()
export class LogoService {
  /** By hash, so that an entry is never stale. */
  private readonly cache = new LRUCache<string, Logo>({ max: 64 });

  constructor(
    private readonly tenants: TenantRepository,
    private readonly tenantCache: TenantCacheService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  async find({ id, logoHash }: Tenant): Promise<Logo | undefined> {
    if (!logoHash) return undefined;
    const cached = this.cache.get(logoHash);
    if (cached) return cached;
    const content = await this.tenants.findLogo(id);
    const logo = content ? logoOf(content) : undefined;
    if (logo) this.cache.set(logo.hash, logo);
    return logo;
  }

  async describe(tenantId: string): Promise<LogoDto> {
    const { logoPath } = brandOf(await this.tenantCache.load({ id: tenantId }));
    return { url: logoPath ? this.config.publicUrl + logoPath : null };
  }

  /** Null removes the logo. */
  async set(tenantId: string, content: Buffer | null, by: Initiator): Promise<LogoDto> {
    const logo = content && checkLogo(content);
    await this.database.transaction(async (tx) => {
      // The policy's lock, since both raise the tenant's revision.
      await tx.lock('policy', tenantId);
      if (!(await this.tenants.saveLogo(tx, tenantId, content, logo?.hash ?? null))) return;
      const type = logo ? 'logo.changed' : 'logo.removed';
      await this.audit.record(tx, { type, tenantId, at: this.clock.now(), by });
    });
    return this.describe(tenantId);
  }
}

export function checkLogo(content: Buffer): Logo {
  const logo = logoOf(content);
  if (!logo) throw ApiError.invalid({ field: 'image', message: LOGO_RULE });
  return logo;
}

function logoOf(content: Buffer): Logo | undefined {
  const type = content.length <= MAX_LOGO_BYTES ? imageTypeOf(content) : undefined;
  if (!type) return undefined;
  return { content, type, hash: createHash('sha256').update(content).digest('hex').slice(0, 32) };
}
