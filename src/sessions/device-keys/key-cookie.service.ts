import { Injectable } from '@nestjs/common';
import { ApiError, basePathOf, Clock, Config, MINUTE, SECOND } from '../../platform';
import { SealedValueService } from '../../tokens';
import type { BoundKey, BrowserKey } from './bound-key';
import { DBSC_ALGORITHMS } from './proof-jwt';

/** Chromium signs at most six times in nine minutes for a site, so this cannot be much shorter. */
export const KEY_COOKIE_LIFETIME = 10 * MINUTE;

export const REGISTRATION_PATH = '/auth/device-key';

/** Long enough for a slow TPM to make a key. */
const OFFER_LIFETIME = 2 * MINUTE;

/** How long a request that set out before the registration's reply may take to arrive. */
const REGISTRATION_RACE = 10 * SECOND;

/** What a request with a refresh cookie shows of its browser's key. */
export interface BrowserEvidence {
  keyCookies: string[];
  /** The browser has a key, but says that it could not renew the cookie. */
  hasSkippedRenewal: boolean;
  /** Deletes the key cookie, so that the browser renews it before its next request. */
  discardKeyCookie: () => void;
}

interface Expiring {
  /** A session's id in an offer, and a key's id in a cookie. */
  subject: string;
  expiresAt: number;
}

/**
 * The short-lived cookie that stands for a browser's key, and the offer to register one. Both are
 * sealed values, so checking them takes no query.
 */
@Injectable()
export class KeyCookieService {
  constructor(
    private readonly sealedValues: SealedValueService,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  /**
   * The value of `Secure-Session-Registration`. Its challenge is in no cookie, so someone who copies
   * the cookies cannot register a key of their own.
   */
  offerFor(sessionId: string): string {
    const path = basePathOf(this.config.publicUrl) + REGISTRATION_PATH;
    const challenge = this.seal('key-offer', sessionId, OFFER_LIFETIME);
    return `(${DBSC_ALGORITHMS.join(' ')});path="${path}";challenge="${challenge}"`;
  }

  /** Undefined unless this is the challenge of an offer that still stands. */
  sessionOffered(challenge: string): string | undefined {
    return this.subjectOf('key-offer', challenge);
  }

  issue(key: BrowserKey): string {
    return this.seal('key-cookie', key.id, KEY_COOKIE_LIFETIME);
  }

  /**
   * Undefined if the request shows the key. Where the owner's own browser may lack the cookie, the
   * refusal is one that every release of the SDK retries.
   */
  refusalFor(key: BoundKey, browser: BrowserEvidence | undefined): ApiError | undefined {
    if (key.type !== 'dbsc' || !browser) return new ApiError('device_key_required');
    const { keyCookies, hasSkippedRenewal } = browser;
    if (keyCookies.some((value) => this.subjectOf('key-cookie', value) === key.id))
      return undefined;

    if (hasSkippedRenewal)
      return new ApiError('unavailable', { detail: 'The browser could not renew its key cookie.' });
    if (this.clock.millis() - key.registeredAt < REGISTRATION_RACE)
      return retry('The browser has only just registered its key.');
    if (keyCookies.length === 0) return new ApiError('device_key_required');
    // It ran out on the way here, or the browser's clock has been put back.
    browser.discardKeyCookie();
    return retry('The key cookie has run out.');
  }

  private seal(purpose: 'key-offer' | 'key-cookie', subject: string, lifetime: number): string {
    const value: Expiring = { subject, expiresAt: this.clock.millis() + lifetime };
    return this.sealedValues.seal(purpose, value);
  }

  private subjectOf(purpose: 'key-offer' | 'key-cookie', text: string): string | undefined {
    const value = this.sealedValues.open(purpose, text) as Expiring | undefined;
    return value && value.expiresAt > this.clock.millis() ? value.subject : undefined;
  }
}

function retry(reason: string): ApiError {
  return new ApiError('refresh_conflict', { detail: `${reason} Try again.` });
}
