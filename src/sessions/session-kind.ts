import { sha256 } from '../platform';
import type { RefreshToken } from '../tokens';
import type { BoundKey } from './device-keys/bound-key';
import type { Session } from './session.entity';

/**
 * A sign-in opens an `account` session. A client opens a `service` one, via `/v1` or gRPC. The code
 * flow opens an `app` session, as a child of an account session.
 */
export type SessionKind = 'account' | 'service' | 'app';

export const AUTH_METHODS = [
  'password',
  'passkey',
  'provider',
  'link',
  'totp',
  'recovery_code',
] as const;
export type AuthMethod = (typeof AUTH_METHODS)[number];

/** A passkey counts as both factors. */
export function isSecondFactor(method: AuthMethod): boolean {
  return method === 'totp' || method === 'recovery_code' || method === 'passkey';
}

/** How a session was opened. Sudo later adds to its `authMethods`, but never to this. */
export interface OpenedWith {
  methods: AuthMethod[];
  /** The provider's name at the time, if one of the methods is `provider`. */
  provider?: string;
}

/** When each method was last used for this session, in milliseconds since the epoch. */
export type AuthMethods = Partial<Record<AuthMethod, number>>;

// Rows written by version 0.1.0 have neither `kind` nor `authMethods`. In that version, a session
// is either opened by a client or comes from a password sign-in.

export function kindOf({ kind, createdBy }: Pick<Session, 'kind' | 'createdBy'>): SessionKind {
  return kind ?? (createdBy === null ? 'account' : 'service');
}

export function authMethodsOf(session: Session): AuthMethods {
  if (session.authMethods) return session.authMethods;
  return kindOf(session) === 'account' ? { password: session.createdAt.getTime() } : {};
}

export function openedWithOf(session: Session): OpenedWith {
  return session.openedWith ?? { methods: Object.keys(authMethodsOf(session)) as AuthMethod[] };
}

/** When the user last proved who they are, in milliseconds since the epoch. */
export function authTimeOf(session: Session): number {
  return Math.max(0, ...Object.values(authMethodsOf(session)));
}

/**
 * Version 0.1.0 would trade an app's refresh token for a JWT that every service accepts, and a bound
 * token without its key. So their family secrets are hashed twice, which that version cannot match.
 */
export function storedFamilyHash(
  kind: SessionKind,
  { familyHash }: RefreshToken,
  boundKey: BoundKey | null,
): Buffer {
  return kind === 'app' || boundKey ? sha256(familyHash) : familyHash;
}
