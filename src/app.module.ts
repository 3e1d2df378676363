import { type DynamicModule, Module } from '@nestjs/common';
import { AccessModule } from './access';
import { AccountModule } from './account';
import { AdminModule } from './admin';
import { ForwardAuthModule } from './forward-auth';
import { OAuthModule } from './oauth';
import { PlatformModule, type Runtime } from './platform';
import { ServiceApiModule } from './service-api';
import { SignInModule } from './sign-in';
import { UserImportModule } from './user-import';
import { WebhooksModule } from './webhooks';

@Module({
  imports: [
    AccessModule,
    AccountModule,
    AdminModule,
    ForwardAuthModule,
    OAuthModule,
    ServiceApiModule,
    SignInModule,
    UserImportModule,
    WebhooksModule,
  ],
})
export class AppModule {
  static on(runtime: Runtime): DynamicModule {
    return { module: AppModule, imports: [PlatformModule.on(runtime)] };
  }
}
