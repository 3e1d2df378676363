import { DAY, HOUR, MINUTE, SECOND } from '../clock';
import { duration, flag, type Format, integer, oneOf } from './formats';

/** The rules that a tenant's sessions and accounts live by. Durations are in milliseconds. */
export interface Policy {
  accessTokenTtl: number;
  refreshTokenTtl: number;
  idleTimeout: number;
  absoluteTimeout: number;
  maxSessionsPerUser: number;
  tokenReuseDetection: boolean;
  refreshRaceWindow: number;
  refreshRaceOutcome: 'reject' | 'replay';
  passwordMinLength: number;
  allowRegistration: boolean;
}

export const MAX_JWT_LIFETIME = HOUR;

const lifetime = duration(SECOND, 90 * DAY);

/** Reads one field, which is named as in the API; in capitals, that is its variable. */
type ReadField = <T>(name: string, format: Format<T>, fallback: T) => T;

export function readPolicy(read: ReadField): Policy {
  return {
    accessTokenTtl: read('access_token_ttl', duration(SECOND, MAX_JWT_LIFETIME), 15 * MINUTE),
    refreshTokenTtl: read('refresh_token_ttl', lifetime, 30 * DAY),
    idleTimeout: read('idle_timeout', lifetime, 7 * DAY),
    absoluteTimeout: read('absolute_timeout', lifetime, 30 * DAY),
    maxSessionsPerUser: read('max_sessions_per_user', integer(1, 1000), 10),
    tokenReuseDetection: read('token_reuse_detection', flag(), true),
    refreshRaceWindow: read('refresh_race_window', duration(0, MINUTE), 5 * SECOND),
    refreshRaceOutcome: read('refresh_race_outcome', oneOf('reject', 'replay'), 'reject'),
    passwordMinLength: read('password_min_length', integer(8, 64), 12),
    allowRegistration: read('allow_registration', flag(), true),
  };
}
