import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AccountModule } from '../account';
import { AuditModule } from '../audit';
import { DevicesModule } from '../devices';
import { GeolocationModule } from '../geolocation';
import { MailModule } from '../mail';
import { SessionsModule } from '../sessions';
import { TenantsModule } from '../tenants';
import { TokensModule } from '../tokens';
import { UsersModule } from '../users';
import { CredentialsController } from './credentials.controller';
import { Passkey } from './passkeys/passkey.entity';
import { ChangePasswordUrlController } from './password/change-password-url.controller';
import { LockoutService } from './password/lockout.service';
import { PasswordChangeService } from './password/password-change.service';
import { PasswordConfirmationService } from './password/password-confirmation.service';
import { PasswordSignInService } from './password/password-sign-in.service';
import { SpentProof } from './proofs/spent-proof.entity';
import { Identity } from './providers/identity.entity';
import { ProviderSession } from './providers/provider-session.entity';
import { Provider } from './providers/provider.entity';
import { RegistrationService } from './registration.service';
import { SignInAnomalyService } from './sign-in-anomaly.service';
import { SignInController } from './sign-in.controller';
import { SignInService } from './sign-in.service';
import { SudoService } from './sudo.service';
import { SecondFactorController } from './totp/second-factor.controller';
import { TotpEnrolmentService } from './totp/totp-enrolment.service';
import { TotpService } from './totp/totp.service';

@Module({
  imports: [
    TypeOrmModule.forFeature([Identity, Passkey, Provider, ProviderSession, SpentProof]),
    AccountModule,
    AuditModule,
    DevicesModule,
    GeolocationModule,
    MailModule,
    SessionsModule,
    TenantsModule,
    TokensModule,
    UsersModule,
  ],
  controllers: [
    CredentialsController,
    ChangePasswordUrlController,
    SignInController,
    SecondFactorController,
  ],
  providers: [
    LockoutService,
    PasswordChangeService,
    PasswordConfirmationService,
    PasswordSignInService,
    RegistrationService,
    SignInAnomalyService,
    SignInService,
    SudoService,
    TotpEnrolmentService,
    TotpService,
  ],
  exports: [TotpEnrolmentService],
})
export class SignInModule {}
