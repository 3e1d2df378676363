export { Authenticator } from './access-tokens/authenticator';
export { OpaqueToken } from './access-tokens/opaque-token.entity';
export {
  DeviceDto,
  RevokedCountDto,
  SessionIdParams,
  RevokedSessionDto,
  SessionIdField,
  SessionPageDto,
} from './http/session.dto';
export { DeviceField, TokenField, TokensDto } from './http/tokens.dto';
export { readIdempotencyKey, RefreshDelivery, Refreshes } from './http/refresh-delivery';
export { isLive, wasRevoked } from './lifetime';
export { Purge } from './purge';
export { type Delivery, Refresher } from './refresh/refresher';
export type { Revocation } from './revocation/revocation.repository';
export { RevocationMirror } from './revocation/revocation-mirror';
export { RevocationRow } from './revocation/revocation.entity';
export { SessionEnder } from './revocation/session-ender';
export { SessionRevoker } from './revocation/session-revoker';
export { SessionFinder, type SessionPage } from './session-finder';
export { SessionOpener } from './session-opener';
export { Session } from './session.entity';
export { SessionsModule } from './sessions.module';
export type { Tokens } from './access-tokens/token-issuer';
