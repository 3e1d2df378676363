export { Authenticator, sudoUntil } from './access-tokens/authenticator';
export { OpaqueToken } from './access-tokens/opaque-token.entity';
export { CallerLock } from './caller-lock';
export { KnownDeviceDto } from './devices/devices.dto';
export { isTrusted, KnownDevice } from './devices/known-device.entity';
export { KnownDevices, recognise } from './devices/known-devices';
export {
  Cookies,
  CurrentReply,
  isFromBrowser,
  type Transport,
  TransportField,
} from './http/cookies';
export {
  DeviceDto,
  SessionDto,
  RevokedCountDto,
  SessionIdParams,
  RevokedSessionDto,
  SessionIdField,
  SessionPageDto,
} from './http/session.dto';
export { DeviceField, DeviceTokensDto, TokenField, TokensDto } from './http/tokens.dto';
export { readIdempotencyKey, RefreshDelivery, Refreshes } from './http/refresh-delivery';
export { isLive, wasRevoked } from './lifetime';
export { Purge } from './expiry/purge';
export { type Delivery, Refresher } from './refresh/refresher';
export type { Revocation } from './revocation/revocation.repository';
export { RevocationMirror } from './revocation/revocation-mirror';
export { RevocationRow } from './revocation/revocation.entity';
export { SessionEnder } from './revocation/session-ender';
export { SessionRevoker } from './revocation/session-revoker';
export { SessionFinder, type SessionPage } from './session-finder';
export { SessionOpener } from './session-opener';
export { Session } from './session.entity';
export { SessionRepository } from './session.repository';
export { SessionsModule } from './sessions.module';
export { type AccessToken, TokenIssuer, type Tokens } from './access-tokens/token-issuer';
