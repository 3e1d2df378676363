import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AccountModule } from '../account';
import { AuditModule } from '../audit';
import { DevicesModule } from '../devices';
import { GeolocationModule } from '../geolocation';
import { MailModule } from '../mail';
import { PagesModule } from '../pages';
import { SessionsModule } from '../sessions';
import { TenantsModule } from '../tenants';
import { TokensModule } from '../tokens';
import { UsersModule } from '../users';
import { CredentialsController } from './credentials.controller';
import { LinkSignInService } from './links/link-sign-in.service';
import { PasskeySignInService } from './passkeys/passkey-sign-in.service';
import { Passkey } from './passkeys/passkey.entity';
import { PasskeyRepository } from './passkeys/passkey.repository';
import { PasskeysController } from './passkeys/passkeys.controller';
import { PasskeysService } from './passkeys/passkeys.service';
import { WebAuthnService } from './passkeys/webauthn.service';
import { ChangePasswordUrlController } from './password/change-password-url.controller';
import { LockoutService } from './password/lockout.service';
import { PasswordChangeService } from './password/password-change.service';
import { PasswordConfirmationService } from './password/password-confirmation.service';
import { PasswordSignInService } from './password/password-sign-in.service';
import { IdentitiesController } from './providers/identities.controller';
import { IdentitiesService } from './providers/identities.service';
import { Identity } from './providers/identity.entity';
import { IdentityRepository } from './providers/identity.repository';
import { ProviderFlowController } from './providers/provider-flow.controller';
import { ProviderFlowService } from './providers/provider-flow.service';
import { ProviderLogoutService } from './providers/provider-logout.service';
import { ProviderRemovalService } from './providers/provider-removal.service';
import { ProviderSession } from './providers/provider-session.entity';
import { ProviderSessionRepository } from './providers/provider-session.repository';
import { ProviderSignInService } from './providers/provider-sign-in.service';
import { Provider } from './providers/provider.entity';
import { ProviderRepository } from './providers/provider.repository';
import { ProvidersService } from './providers/providers.service';
import { CodeFlowService } from './providers/remote/code-flow.service';
import { DiscoveryService } from './providers/remote/discovery.service';
import { GitHubService } from './providers/remote/github.service';
import { ProviderHttpService } from './providers/remote/provider-http.service';
import { RegistrationService } from './registration.service';
import { EnrolmentService } from './second-factor/enrolment.service';
import { SecondFactorService } from './second-factor/second-factor.service';
import { SignInAnomalyService } from './sign-in-anomaly.service';
import { SignInReplyService } from './sign-in-reply.service';
import { SignInController } from './sign-in.controller';
import { SignInService } from './sign-in.service';
import { SudoService } from './sudo.service';
import { TakeoverUndoService } from './takeover-undo.service';
import { TicketService } from './ticket.service';
import { SecondFactorController } from './totp/second-factor.controller';
import { TotpEnrolmentService } from './totp/totp-enrolment.service';
import { TotpService } from './totp/totp.service';
import { WaysInService } from './ways-in.service';

@Module({
  imports: [
    TypeOrmModule.forFeature([Identity, Passkey, Provider, ProviderSession]),
    AccountModule,
    AuditModule,
    DevicesModule,
    GeolocationModule,
    MailModule,
    PagesModule,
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
    PasskeysController,
    ProviderFlowController,
    IdentitiesController,
  ],
  providers: [
    CodeFlowService,
    DiscoveryService,
    EnrolmentService,
    GitHubService,
    IdentitiesService,
    IdentityRepository,
    LinkSignInService,
    LockoutService,
    PasskeyRepository,
    PasskeySignInService,
    PasskeysService,
    PasswordChangeService,
    PasswordConfirmationService,
    PasswordSignInService,
    ProviderFlowService,
    ProviderHttpService,
    ProviderLogoutService,
    ProviderRemovalService,
    ProviderRepository,
    ProviderSessionRepository,
    ProviderSignInService,
    ProvidersService,
    RegistrationService,
    SecondFactorService,
    SignInAnomalyService,
    SignInReplyService,
    SignInService,
    SudoService,
    TakeoverUndoService,
    TicketService,
    TotpEnrolmentService,
    TotpService,
    WaysInService,
    WebAuthnService,
  ],
  exports: [
    IdentitiesService,
    PasskeysService,
    ProviderRemovalService,
    ProviderRepository,
    ProvidersService,
    TotpEnrolmentService,
  ],
})
export class SignInModule {}
