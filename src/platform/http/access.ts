import { applyDecorators, SetMetadata } from '@nestjs/common';
import { ApiBearerAuth, ApiSecurity } from '@nestjs/swagger';
import type { ErrorCode } from '../errors/catalogue';
import { MayFailWith } from './route';

export type Access = 'public' | 'session' | 'session-or-refresh-token' | 'account' | 'admin';

export const TOKEN_ERRORS: ErrorCode[] = [
  'missing_token',
  'invalid_token',
  'token_expired',
  'session_revoked',
];

const ACCESS = Symbol('access');

/** Undefined for a route that does not say, which nobody may then call. */
export function accessOf(handler: object): Access | undefined {
  return Reflect.getMetadata(ACCESS, handler) as Access | undefined;
}

function withToken(access: Access, ...errors: ErrorCode[]): MethodDecorator {
  return applyDecorators(
    SetMetadata(ACCESS, access),
    ApiBearerAuth('accessToken'),
    MayFailWith(...TOKEN_ERRORS, 'session_expired', ...errors),
  );
}

/** Anyone. */
export function Public(): MethodDecorator {
  return SetMetadata(ACCESS, 'public');
}

/** Any live session. */
export function Authenticated(): MethodDecorator {
  return withToken('session');
}

/** Any live session, or whoever sends a `refresh_token`, which the route must check itself. */
export function AuthenticatedOrRefreshToken(): MethodDecorator {
  return applyDecorators(withToken('session-or-refresh-token'), ApiSecurity({}));
}

/** A session that was opened with the password of a local account. */
export function AccountHolder(): MethodDecorator {
  return withToken('account', 'forbidden');
}

/** An account holder whose role is `admin` at this moment. */
export function Admin(): MethodDecorator {
  return withToken('admin', 'forbidden');
}
