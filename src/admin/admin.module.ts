import { Module } from '@nestjs/common';
import { AccountModule } from '../account';
import { AuditModule } from '../audit';
import { ClientsModule } from '../clients';
import { ForwardAuthModule } from '../forward-auth';
import { MailModule } from '../mail';
import { SessionsModule } from '../sessions';
import { SignInModule } from '../sign-in';
import { SignOutsModule } from '../sign-outs';
import { TenantsModule } from '../tenants';
import { UsersModule } from '../users';
import { ClientRemovalJob } from './client-removal.job';
import { ClientRemovalService } from './client-removal.service';
import { ClientUpdateService } from './client-update.service';
import { ClientUsersController } from './client-users.controller';
import { ClientsController } from './clients.controller';
import { InvitationService } from './invitation.service';
import { LogoController } from './logo.controller';
import { PolicyController } from './policy.controller';
import { ProvidersController } from './providers.controller';
import { RecordsController } from './records.controller';
import { StatsService } from './stats.service';
import { UserAdminService } from './user-admin.service';
import { UserCredentialsController } from './user-credentials.controller';
import { UserSessionsController } from './user-sessions.controller';
import { UsersController } from './users.controller';

@Module({
  imports: [
    AccountModule,
    AuditModule,
    ClientsModule,
    ForwardAuthModule,
    MailModule,
    SessionsModule,
    SignInModule,
    SignOutsModule,
    TenantsModule,
    UsersModule,
  ],
  controllers: [
    ClientsController,
    ClientUsersController,
    PolicyController,
    LogoController,
    ProvidersController,
    RecordsController,
    UserCredentialsController,
    UserSessionsController,
    UsersController,
  ],
  providers: [
    ClientRemovalJob,
    ClientRemovalService,
    ClientUpdateService,
    InvitationService,
    StatsService,
    UserAdminService,
  ],
})
export class AdminModule {}
