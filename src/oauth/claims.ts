import { SECOND } from '../platform';
import {
  type AuthMethod,
  authMethodsOf,
  authTimeOf,
  isSecondFactor,
  type Session,
} from '../sessions';
import { groupsOf, type User } from '../users';
import type { UserinfoDto } from './oauth.dto';

/** `offline_access` changes nothing: an app always gets a refresh token, which ends with its device. */
export const SCOPES = ['openid', 'email', 'profile', 'groups', 'offline_access'];

/**
 * From the registry that RFC 8176 began. A passkey is `pop`, since Latchkey takes no attestation of
 * whether its key is in hardware. Nothing is registered for the last two.
 */
const AMR: Record<AuthMethod, string> = {
  password: 'pwd',
  totp: 'otp',
  recovery_code: 'otp',
  passkey: 'pop',
  provider: 'fed',
  link: 'link',
};

/** The scopes in a `scope` parameter that Latchkey knows. Others are ignored. */
export function knownScopes(scope = ''): string[] {
  const asked = scope.split(' ');
  return SCOPES.filter((known) => asked.includes(known));
}

/** What an app may know of its user. Both userinfo and the ID token hold it. */
export function profileClaims(user: User, scopes: string[]): UserinfoDto {
  return {
    sub: user.id,
    ...(user.externalId !== null && { external_id: user.externalId }),
    ...(scopes.includes('email') && { email: user.email, email_verified: user.emailVerified }),
    ...(scopes.includes('profile') && user.name !== null && { name: user.name }),
    ...(scopes.includes('profile') && user.locale !== null && { locale: user.locale }),
    ...(scopes.includes('groups') && { groups: groupsOf(user) }),
  };
}

/** When and how the user had signed in, at the time that the app session began. */
export function authenticationClaims(session: Session): { auth_time: number; amr: string[] } {
  const methods = Object.keys(authMethodsOf(session)) as AuthMethod[];
  const amr = [...new Set(methods.map((method) => AMR[method]))];
  return {
    auth_time: Math.floor(authTimeOf(session) / SECOND),
    amr: methods.some(isSecondFactor) ? [...amr, 'mfa'] : amr,
  };
}
