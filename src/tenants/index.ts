export { type Brand, brandOf, NO_BRAND } from './brand/brand';
export { LogoDto, MAX_LOGO_BYTES, NewLogoDto } from './brand/logo.dto';
export { checkLogo, LogoService } from './brand/logo.service';
export { paletteOf, stylesheetOf } from './brand/palette';
export { NamedTenant, slugIn } from './named-tenant.decorator';
export { isListedOrigin } from './policy/cors-origins';
export {
  BUILT_IN_POLICY,
  MAX_JWT_LIFETIME,
  MAX_SESSION_LIFETIME,
  type Audience,
  type Policy,
  readPolicy,
  TenantConfig,
} from './policy/policy';
export { DEFAULT_TENANT, type Tenant, TenantCacheService } from './tenant-cache.service';
export { NewTenantDto, PolicyDto } from './tenant.dto';
export { TenantEntity } from './tenant.entity';
export { TenantsModule } from './tenants.module';
export { TenantsService } from './tenants.service';
