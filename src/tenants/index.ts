export { NamedTenant } from './named-tenant';
export { DEFAULT_TENANT, type Tenant, TenantDirectory } from './tenant-directory';
export { TenantRow } from './tenant.entity';
export { TenantsModule } from './tenants.module';
