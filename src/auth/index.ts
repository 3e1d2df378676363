export { AuthModule } from './auth.module';
export { ForwardAuth } from './forward-auth/forward-auth';
export { FORWARD_AUTH_PATHS } from './forward-auth/forward-auth.openapi';
