import { applyDecorators, SetMetadata } from '@nestjs/common';
import { ApiBasicAuth, ApiBearerAuth, ApiSecurity } from '@nestjs/swagger';
import type { ErrorCode } from '../errors/catalogue';
import type { Permission } from './request';
import { MayFailWith } from './route.decorator';

/** What a route requires of a client: a permission, only a secret, or only its id. */
export type ClientAccess = Permission | 'manage-users' | 'confidential-client' | 'any-client';

export type Access =
  'public' | 'session' | 'session-or-refresh-token' | 'account' | 'admin' | 'app' | ClientAccess;

export const TOKEN_ERRORS: ErrorCode[] = [
  'missing_token',
  'invalid_token',
  'token_expired',
  'session_revoked',
  'binding_mismatch',
];

const ACCESS = Symbol('access');
const SUDO = Symbol('sudo');

/** Undefined for a route with no access decorator. Such a route is denied by default. */
export function accessOf(handler: object): Access | undefined {
  return Reflect.getMetadata(ACCESS, handler) as Access | undefined;
}

export function needsSudo(handler: object): boolean {
  return Reflect.hasMetadata(SUDO, handler);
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

/** Any live session but an app's. */
export function Authenticated(): MethodDecorator {
  return withToken('session', 'forbidden');
}

/** Any live session, or any request with a `refresh_token`, which the route must verify itself. */
export function AuthenticatedOrRefreshToken(): MethodDecorator {
  return applyDecorators(withToken('session-or-refresh-token', 'forbidden'), ApiSecurity({}));
}

/**
 * A session from signing in to a local account, as opposed to one created through the service API.
 */
export function AccountHolder(): MethodDecorator {
  return withToken('account', 'forbidden');
}

/** An account holder whose role is `admin` at this moment. */
export function Admin(): MethodDecorator {
  return withToken('admin', 'forbidden');
}

/** An app's access token, in the `Authorization` header or as the form's `access_token`. */
export function AppToken(): MethodDecorator {
  return withToken('app');
}

/** Adds to `AccountHolder` or `Admin`: the token must come from a recent re-authentication. */
export function Sudo(): MethodDecorator {
  return applyDecorators(SetMetadata(SUDO, true), MayFailWith('sudo_required'));
}

/**
 * A client that authenticates with its secret and has this permission. `manage` includes
 * `introspect`.
 */
export function RequireClientPermission(permission: Permission | 'manage-users'): MethodDecorator {
  return applyDecorators(
    SetMetadata(ACCESS, permission),
    ApiBasicAuth('client'),
    MayFailWith('invalid_client', 'forbidden'),
  );
}

/** A client that authenticates with its secret, whatever its permission. */
export function ConfidentialClient(): MethodDecorator {
  return applyDecorators(
    SetMetadata(ACCESS, 'confidential-client'),
    ApiBasicAuth('client'),
    MayFailWith('invalid_client'),
  );
}

/** A client that authenticates with its secret, or a public client that sends only its id. */
export function AnyClient(): MethodDecorator {
  return applyDecorators(
    SetMetadata(ACCESS, 'any-client'),
    ApiBasicAuth('client'),
    ApiSecurity({}),
    MayFailWith('invalid_client'),
  );
}
