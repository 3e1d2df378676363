import { Module } from '@nestjs/common';
import { AuditModule } from '../audit';
import { ClientAuthenticator } from './clients/client-authenticator';
import { ClientDirectory } from './clients/client-directory';
import { ClientRepository } from './clients/client.repository';
import { ClientsService } from './clients/clients.service';
import { TenantDirectory } from './tenant-directory';
import { TenantRepository } from './tenant.repository';
import { TenantsService } from './tenants.service';

const exported = [
  ClientAuthenticator,
  ClientDirectory,
  ClientRepository,
  ClientsService,
  TenantDirectory,
  TenantsService,
];

@Module({ imports: [AuditModule], providers: [...exported, TenantRepository], exports: exported })
export class TenantsModule {}
