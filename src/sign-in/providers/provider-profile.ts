import { SECOND, usableGroups, usableName } from '../../platform';
import { usableEmail } from '../../users';
import { type Claims, PRESETS } from './presets';
import type { Provider } from './provider.entity';

/** What a provider says about a user, with everything that Latchkey cannot store left out. */
export interface ProviderProfile {
  issuer: string;
  subject: string;
  email: string | null;
  isEmailVerified: boolean;
  name: string | null;
  groups: string[];
  /** The provider's own session. */
  sid: string | null;
  /** In milliseconds, if the provider said. */
  authTime: number | null;
}

/** OpenID Connect allows a subject 255 ASCII characters. A `sid` gets the same limit. */
export function isProviderId(value: unknown): value is string {
  return typeof value === 'string' && /^[ -~]{1,255}$/.test(value);
}

/** Undefined if the claims name nobody. */
export function profileOf(provider: Provider, claims: Claims): ProviderProfile | undefined {
  const { iss, sub, sid, auth_time: authTime } = claims;
  if (!isProviderId(iss) || !isProviderId(sub)) return undefined;
  const email = usableEmail(claims.email);
  return {
    issuer: iss,
    subject: sub,
    email,
    isEmailVerified: email !== null && PRESETS[provider.type].vouchesFor(claims),
    name: usableName(claims.name),
    groups: provider.groupsClaim === null ? [] : usableGroups(claims[provider.groupsClaim]),
    sid: isProviderId(sid) ? sid : null,
    authTime: typeof authTime === 'number' ? Math.floor(authTime) * SECOND : null,
  };
}

/** Whether groups were left out, here or by the provider: past 200, Entra sends only a pointer. */
export function hasLostGroups({ groupsClaim }: Provider, claims: Claims, kept: string[]): boolean {
  if (groupsClaim === null) return false;
  const given = new Set([claims[groupsClaim] ?? []].flat());
  return given.size > kept.length || groupsClaim in Object(claims._claim_names);
}

export function isMember({ type, restrictTo }: Provider, claims: Claims): boolean {
  const isListed = (name: unknown): boolean =>
    typeof name === 'string' && restrictTo.includes(name.toLowerCase());
  return restrictTo.length === 0 || PRESETS[type].membershipsOf(claims).some(isListed);
}
