export { Authenticator } from './authenticator';
export {
  RevokedCountDto,
  RevokedSessionDto,
  SessionIdField,
  SessionPageDto,
} from './http/session.dto';
export { DeviceField, TokensDto } from './http/tokens.dto';
export { Purge } from './purge';
export { RevocationMirror } from './revocation/revocation-mirror';
export { RevocationRow } from './revocation/revocation.entity';
export { SessionEnder } from './revocation/session-ender';
export { SessionRevoker } from './revocation/session-revoker';
export { SessionFinder } from './session-finder';
export { SessionOpener } from './session-opener';
export { Session } from './session.entity';
export { SessionsModule } from './sessions.module';
export type { Tokens } from './token-issuer';
