import { Module } from '@nestjs/common';
import { AuditModule } from '../audit';
import { DevicesModule } from '../devices';
import { GeolocationModule } from '../geolocation';
import { MailModule } from '../mail';
import { SessionsModule } from '../sessions';
import { SignOutsModule } from '../sign-outs';
import { TenantsModule } from '../tenants';
import { UsersModule } from '../users';
import { AccountDeletionService } from './account-deletion.service';
import { AccountController } from './account.controller';
import { AnalyticsService } from './analytics.service';
import { EmailChangeService } from './email-change.service';
import { AccountExportService } from './export/account-export.service';
import { ExportLimiterService } from './export/export-limiter.service';
import { ProfileService } from './profile.service';
import { AccountHoldService } from './recovery/account-hold.service';
import { PasswordResetService } from './recovery/password-reset.service';
import { RecoveryController } from './recovery/recovery.controller';
import { SignInMethodRegistry } from './recovery/sign-in-method.registry';
import { TakeoverRecoveryService } from './recovery/takeover-recovery.service';
import { DevicesController } from './trusted-devices/devices.controller';
import { TrustedDevicesService } from './trusted-devices/trusted-devices.service';

@Module({
  imports: [
    AuditModule,
    DevicesModule,
    GeolocationModule,
    MailModule,
    SessionsModule,
    SignOutsModule,
    TenantsModule,
    UsersModule,
  ],
  controllers: [AccountController, RecoveryController, DevicesController],
  providers: [
    AccountDeletionService,
    AccountExportService,
    AccountHoldService,
    AnalyticsService,
    EmailChangeService,
    ExportLimiterService,
    PasswordResetService,
    ProfileService,
    SignInMethodRegistry,
    TakeoverRecoveryService,
    TrustedDevicesService,
  ],
  exports: [AccountDeletionService, SignInMethodRegistry],
})
export class AccountModule {}
