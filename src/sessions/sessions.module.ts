import { Module } from '@nestjs/common';
import { AuditModule } from '../audit';
import { GeolocationModule } from '../geolocation';
import { TenantsModule } from '../tenants';
import { TokensModule } from '../tokens';
import { UsersModule } from '../users';
import { OpaqueTokenRepository } from './access-tokens/opaque-token.repository';
import { OpaqueTokens } from './access-tokens/opaque-tokens';
import { Activity } from './activity';
import { Authenticator } from './access-tokens/authenticator';
import { SessionsController } from './http/sessions.controller';
import { TokensController } from './http/tokens.controller';
import { Purge } from './purge';
import { Refresher } from './refresh/refresher';
import { RevocationBroadcast } from './revocation/revocation-broadcast';
import { RevocationMirror } from './revocation/revocation-mirror';
import { RevocationRepository } from './revocation/revocation.repository';
import { SessionEnder } from './revocation/session-ender';
import { SessionRevoker } from './revocation/session-revoker';
import { SessionFinder } from './session-finder';
import { SessionOpener } from './session-opener';
import { SessionRepository } from './session.repository';
import { TokenIssuer } from './access-tokens/token-issuer';

const exported = [
  Authenticator,
  Purge,
  Refresher,
  RevocationMirror,
  SessionEnder,
  SessionFinder,
  SessionOpener,
  SessionRevoker,
];

@Module({
  imports: [AuditModule, GeolocationModule, TenantsModule, TokensModule, UsersModule],
  controllers: [TokensController, SessionsController],
  providers: [
    ...exported,
    Activity,
    RevocationBroadcast,
    RevocationRepository,
    SessionRepository,
    TokenIssuer,
    OpaqueTokens,
    OpaqueTokenRepository,
  ],
  exports: exported,
})
export class SessionsModule {}
