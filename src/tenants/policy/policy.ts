import {
  DAY,
  duration,
  flag,
  type Format,
  HOUR,
  integer,
  MINUTE,
  oneOf,
  SECOND,
} from '../../platform';
import { brandColor, brandName } from '../brand/brand';
import { corsOrigins } from './cors-origins';

export const AUDIENCES = ['nobody', 'admins', 'everyone'] as const;
/** Whom a requirement applies to. */
export type Audience = (typeof AUDIENCES)[number];

/** The rules for a tenant's sessions and accounts. Durations are in milliseconds. */
export interface Policy {
  accessTokenFormat: 'jwt' | 'opaque';
  accessTokenTtl: number;
  refreshTokenTtl: number;
  idleTimeout: number;
  absoluteTimeout: number;
  maxSessionsPerUser: number;
  tokenReuseDetection: boolean;
  refreshRaceWindow: number;
  refreshRaceOutcome: 'reject' | 'replay';
  sessionBinding: 'monitor' | 'device' | 'strict';
  deviceBoundCookies: boolean;
  sudoTtl: number;
  revocationRequiresSudo: boolean;
  trustedDeviceTtl: number;
  passwordMinLength: number;
  allowRegistration: boolean;
  requireVerifiedEmail: boolean;
  allowPasswords: boolean;
  requireSecondFactor: Audience;
  requirePasskey: Audience;
  corsOrigins: string[];
  /** Empty for none, as is `brandColor`. */
  brandName: string;
  brandColor: string;
}

/** The part of the settings that this module owns. */
export abstract class TenantConfig {
  /** Applies to every field that a tenant does not override. */
  abstract readonly defaultPolicy: Policy;
}

export const MAX_JWT_LIFETIME = HOUR;
export const MAX_SESSION_LIFETIME = 90 * DAY;

export const BUILT_IN_POLICY: Policy = {
  accessTokenFormat: 'jwt',
  accessTokenTtl: 15 * MINUTE,
  refreshTokenTtl: 30 * DAY,
  idleTimeout: 7 * DAY,
  absoluteTimeout: 30 * DAY,
  maxSessionsPerUser: 10,
  tokenReuseDetection: true,
  refreshRaceWindow: 5 * SECOND,
  refreshRaceOutcome: 'reject',
  sessionBinding: 'monitor',
  deviceBoundCookies: true,
  sudoTtl: 5 * MINUTE,
  revocationRequiresSudo: false,
  trustedDeviceTtl: 30 * DAY,
  passwordMinLength: 12,
  allowRegistration: true,
  requireVerifiedEmail: false,
  allowPasswords: true,
  requireSecondFactor: 'nobody',
  requirePasskey: 'nobody',
  corsOrigins: [],
  brandName: '',
  brandColor: '',
};

const lifetime = duration(SECOND, MAX_SESSION_LIFETIME);
const audience = oneOf(...AUDIENCES);

/** Reads one field by its API name. In upper case, that name is also its environment variable. */
type ReadField = <T>(name: string, format: Format<T>, fallback: T) => T;

/** Defines every field and its range, for both environment variables and tenant overrides. */
export function readPolicy(read: ReadField, base = BUILT_IN_POLICY): Policy {
  const accessTokenFormat = read(
    'access_token_format',
    oneOf('jwt', 'opaque'),
    base.accessTokenFormat,
  );
  // Revocations are kept only long enough to cover `MAX_JWT_LIFETIME`, which therefore caps a JWT.
  // An opaque token is looked up on use, so it can live longer.
  const longest = accessTokenFormat === 'jwt' ? MAX_JWT_LIFETIME : MAX_SESSION_LIFETIME;
  return {
    accessTokenFormat,
    accessTokenTtl: read(
      'access_token_ttl',
      duration(SECOND, longest),
      Math.min(base.accessTokenTtl, longest),
    ),
    refreshTokenTtl: read('refresh_token_ttl', lifetime, base.refreshTokenTtl),
    idleTimeout: read('idle_timeout', lifetime, base.idleTimeout),
    absoluteTimeout: read('absolute_timeout', lifetime, base.absoluteTimeout),
    maxSessionsPerUser: read('max_sessions_per_user', integer(1, 1000), base.maxSessionsPerUser),
    tokenReuseDetection: read('token_reuse_detection', flag(), base.tokenReuseDetection),
    refreshRaceWindow: read('refresh_race_window', duration(0, MINUTE), base.refreshRaceWindow),
    refreshRaceOutcome: read(
      'refresh_race_outcome',
      oneOf('reject', 'replay'),
      base.refreshRaceOutcome,
    ),
    sessionBinding: read(
      'session_binding',
      oneOf('monitor', 'device', 'strict'),
      base.sessionBinding,
    ),
    deviceBoundCookies: read('device_bound_cookies', flag(), base.deviceBoundCookies),
    sudoTtl: read('sudo_ttl', duration(SECOND, HOUR), base.sudoTtl),
    revocationRequiresSudo: read('revocation_requires_sudo', flag(), base.revocationRequiresSudo),
    trustedDeviceTtl: read(
      'trusted_device_ttl',
      duration(SECOND, 365 * DAY),
      base.trustedDeviceTtl,
    ),
    passwordMinLength: read('password_min_length', integer(8, 64), base.passwordMinLength),
    allowRegistration: read('allow_registration', flag(), base.allowRegistration),
    requireVerifiedEmail: read('require_verified_email', flag(), base.requireVerifiedEmail),
    allowPasswords: read('allow_passwords', flag(), base.allowPasswords),
    requireSecondFactor: read('require_second_factor', audience, base.requireSecondFactor),
    requirePasskey: read('require_passkey', audience, base.requirePasskey),
    corsOrigins: read('cors_origins', corsOrigins, base.corsOrigins),
    brandName: read('brand_name', brandName, base.brandName),
    brandColor: read('brand_color', brandColor, base.brandColor),
  };
}
