import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuditModule } from '../audit';
import { Config } from '../platform';
import { LogoService } from './brand/logo.service';
import { TenantConfig } from './policy/policy';
import { TenantCacheService } from './tenant-cache.service';
import { TenantEntity } from './tenant.entity';
import { TenantRepository } from './tenant.repository';
import { TenantsService } from './tenants.service';

@Module({
  imports: [TypeOrmModule.forFeature([TenantEntity]), AuditModule],
  providers: [
    LogoService,
    TenantCacheService,
    TenantRepository,
    TenantsService,
    { provide: TenantConfig, useExisting: Config },
  ],
  exports: [LogoService, TenantCacheService, TenantsService],
})
export class TenantsModule {}
