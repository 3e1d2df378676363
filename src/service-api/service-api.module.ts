import { Module } from '@nestjs/common';
import { SessionsModule } from '../sessions';
import { TenantsModule } from '../tenants';
import { TokensModule } from '../tokens';
import { UsersModule } from '../users';
import { ClientSessions } from './client-sessions';
import { FeedController } from './feed/feed.controller';
import { RevocationFeed } from './feed/revocation-feed';
import { GrpcServer } from './grpc/grpc-server';
import { SessionRpcs } from './grpc/session-rpcs';
import { MetadataController } from './oauth/metadata.controller';
import { OAuthController } from './oauth/oauth.controller';
import { OAuthService } from './oauth/oauth.service';
import { ServiceSessionsController } from './sessions.controller';

@Module({
  imports: [SessionsModule, TenantsModule, TokensModule, UsersModule],
  controllers: [ServiceSessionsController, FeedController, OAuthController, MetadataController],
  providers: [ClientSessions, GrpcServer, OAuthService, RevocationFeed, SessionRpcs],
})
export class ServiceApiModule {}
