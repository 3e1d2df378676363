export {
  type AccessToken,
  TokenIssuerService,
  type Tokens,
} from './access-tokens/token-issuer.service';
export { sudoUntil, TokenVerificationService } from './access-tokens/token-verification.service';
export { AppAccessService } from './apps/app-access.service';
export { AppRefreshService } from './apps/app-refresh.service';
export { AppSessionService, type NewAppSession } from './apps/app-session.service';
export { type AppGrant, AppTokenService } from './apps/app-token.service';
export { parseGuardCookie } from './apps/guard-cookie';
export { CallerLockService } from './caller-lock.service';
export { cookieValues, readOwnCookies } from './cookies/cookie-header';
export { type CookieJar, hasRefreshCookie } from './cookies/cookie-jar';
export {
  CookieService,
  CurrentReply,
  isFromBrowser,
  type Transport,
  TransportField,
} from './cookies/cookie.service';
export { BindsSession, CurrentProof, TakesProof } from './device-keys/dpop.decorators';
export { DpopService, type PresentedProof } from './device-keys/dpop.service';
export { DPOP_ALGORITHMS } from './device-keys/proof-jwt';
export { PurgeService } from './expiry/purge.service';
export { isLive, wasRevoked } from './expiry/session-lifetime';
export { RefreshCookieService } from './refresh/refresh-cookie.service';
export {
  CurrentRefreshTransport,
  readIdempotencyKey,
  Refreshes,
} from './refresh/refresh-transport';
export { RefreshService, type RefreshTransport } from './refresh/refresh.service';
export { DeviceTokensDto, RefreshedTokensDto, TokenField, TokensDto } from './refresh/tokens.dto';
export { RevocationMirrorService } from './revocation/revocation-mirror.service';
export type { Revocation } from './revocation/revocation.repository';
export { SessionEndService } from './revocation/session-end.service';
export { SignOutService } from './revocation/sign-out.service';
export { SessionActivityService } from './session-activity.service';
export { SessionCreationService } from './session-creation.service';
export {
  type AuthMethod,
  type AuthMethods,
  authMethodsOf,
  authTimeOf,
  isSecondFactor,
  kindOf,
  openedWithOf,
} from './session-kind';
export { SessionOwnerGuard } from './session-owner.guard';
export { type SessionPage, SessionQueryService } from './session-query.service';
export {
  BareSessionDto,
  DeviceDto,
  RevokedCountDto,
  RevokedSessionDto,
  SessionDto,
  SessionIdField,
  SessionIdParams,
  SessionPageDto,
} from './session.dto';
export { type EndReason, principalOf, Session } from './session.entity';
export { SessionRepository } from './session.repository';
export { SessionsModule } from './sessions.module';
