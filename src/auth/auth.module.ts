import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AuditModule } from '../audit';
import { RateLimitGuard } from '../platform';
import { SessionsModule } from '../sessions';
import { TenantsModule } from '../tenants';
import { TokensModule } from '../tokens';
import { UsersModule } from '../users';
import { AccountController } from './account.controller';
import { ForwardAuth } from './forward-auth/forward-auth';
import { AuthenticationGuard } from './guards/authentication.guard';
import { AuthorizationGuard } from './guards/authorization.guard';
import { KeySetController } from './key-set.controller';
import { PasswordChange } from './password-change';
import { SignIn } from './sign-in';
import { SignInController } from './sign-in.controller';

/** Every route passes these, in this order. */
const GUARDS = [AuthenticationGuard, RateLimitGuard, AuthorizationGuard];

@Module({
  imports: [AuditModule, SessionsModule, TenantsModule, TokensModule, UsersModule],
  controllers: [SignInController, AccountController, KeySetController],
  providers: [
    ForwardAuth,
    PasswordChange,
    SignIn,
    ...GUARDS.map((useClass) => ({ provide: APP_GUARD, useClass })),
  ],
})
export class AuthModule {}
