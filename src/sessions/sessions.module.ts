import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuditModule } from '../audit';
import { ClientsModule } from '../clients';
import { DevicesModule } from '../devices';
import { GeolocationModule } from '../geolocation';
import { TenantsModule } from '../tenants';
import { TokensModule } from '../tokens';
import { UsersModule } from '../users';
import { OpaqueToken } from './access-tokens/opaque-token.entity';
import { OpaqueTokenRepository } from './access-tokens/opaque-token.repository';
import { OpaqueTokenService } from './access-tokens/opaque-token.service';
import { TokenIssuerService } from './access-tokens/token-issuer.service';
import { TokenVerificationService } from './access-tokens/token-verification.service';
import { AppAccessService } from './apps/app-access.service';
import { AppRefreshService } from './apps/app-refresh.service';
import { AppSessionService } from './apps/app-session.service';
import { AppSignIn } from './apps/app-sign-in.entity';
import { AppSignInRepository } from './apps/app-sign-in.repository';
import { AppSweepService } from './apps/app-sweep.service';
import { AppTokenService } from './apps/app-token.service';
import { SessionAnomalyRepository } from './binding/session-anomaly.repository';
import { SessionAnomalyService } from './binding/session-anomaly.service';
import { SessionBindingService } from './binding/session-binding.service';
import { CallerLockService } from './caller-lock.service';
import { CookieService } from './cookies/cookie.service';
import { BrowserKeyController } from './device-keys/browser-key.controller';
import { BrowserKeyService } from './device-keys/browser-key.service';
import { DeviceKeyRepository } from './device-keys/device-key.repository';
import { DpopService } from './device-keys/dpop.service';
import { KeyCheckService } from './device-keys/key-check.service';
import { KeyCookieService } from './device-keys/key-cookie.service';
import { NonceService } from './device-keys/nonce.service';
import { ExpiryWarningJob } from './expiry/expiry-warning.job';
import { ExpiryWarningRepository } from './expiry/expiry-warning.repository';
import { PurgeJob } from './expiry/purge.job';
import { PurgeService } from './expiry/purge.service';
import { SessionExtensionService } from './expiry/session-extension.service';
import { LostReplyService } from './refresh/lost-reply.service';
import { RefreshCookieService } from './refresh/refresh-cookie.service';
import { RefreshMetricsService } from './refresh/refresh-metrics.service';
import { RefreshService } from './refresh/refresh.service';
import { RotationService } from './refresh/rotation.service';
import { TokensController } from './refresh/tokens.controller';
import { RevocationBroadcastService } from './revocation/revocation-broadcast.service';
import { RevocationMirrorService } from './revocation/revocation-mirror.service';
import { RevocationEntity } from './revocation/revocation.entity';
import { RevocationRepository } from './revocation/revocation.repository';
import { SessionEndService } from './revocation/session-end.service';
import { SignOutService } from './revocation/sign-out.service';
import { SessionActivityService } from './session-activity.service';
import { SessionCreationService } from './session-creation.service';
import { SessionQueryService } from './session-query.service';
import { Session } from './session.entity';
import { SessionRepository } from './session.repository';
import { SessionsController } from './sessions.controller';

@Module({
  imports: [
    TypeOrmModule.forFeature([AppSignIn, OpaqueToken, RevocationEntity, Session]),
    AuditModule,
    ClientsModule,
    DevicesModule,
    GeolocationModule,
    TenantsModule,
    TokensModule,
    UsersModule,
  ],
  controllers: [TokensController, BrowserKeyController, SessionsController],
  providers: [
    AppAccessService,
    AppRefreshService,
    AppSessionService,
    AppSignInRepository,
    AppSweepService,
    AppTokenService,
    BrowserKeyService,
    CallerLockService,
    CookieService,
    DeviceKeyRepository,
    DpopService,
    ExpiryWarningJob,
    ExpiryWarningRepository,
    KeyCheckService,
    KeyCookieService,
    LostReplyService,
    NonceService,
    OpaqueTokenRepository,
    OpaqueTokenService,
    PurgeJob,
    PurgeService,
    RefreshCookieService,
    RefreshMetricsService,
    RefreshService,
    RevocationBroadcastService,
    RevocationMirrorService,
    RevocationRepository,
    RotationService,
    SessionActivityService,
    SessionAnomalyRepository,
    SessionAnomalyService,
    SessionBindingService,
    SessionCreationService,
    SessionEndService,
    SessionExtensionService,
    SessionQueryService,
    SessionRepository,
    SignOutService,
    TokenIssuerService,
    TokenVerificationService,
  ],
  exports: [
    AppAccessService,
    AppRefreshService,
    AppSessionService,
    AppTokenService,
    CallerLockService,
    CookieService,
    DpopService,
    PurgeService,
    RefreshCookieService,
    RefreshService,
    RevocationMirrorService,
    SessionActivityService,
    SessionCreationService,
    SessionEndService,
    SessionQueryService,
    SessionRepository,
    SignOutService,
    TokenIssuerService,
    TokenVerificationService,
  ],
})
export class SessionsModule {}
