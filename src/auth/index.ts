export { AccountEraser } from './account/account-eraser';
export { AuthModule } from './auth.module';
export { Cors } from './cors';
export { ForwardAuth } from './forward-auth/forward-auth';
export { FORWARD_AUTH_PATHS } from './forward-auth/forward-auth.openapi';
export { SecondFactor } from './second-factor/second-factor';
