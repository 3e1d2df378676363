import { Injectable } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { LRUCache } from 'lru-cache';
import { type KeyObject, randomUUID } from 'node:crypto';
import { ApiError, Config, type Principal, SECOND } from '../platform';
import { ALGORITHM, headerOf } from './jwt-header';
import { KeyRingService } from './keys/key-ring.service';
import { CLOCK_SKEW } from './keys/key-schedule';

/** The parts of a device that its tokens are bound to. A token holds a keyed hash of each. */
export interface Fingerprint {
  family?: string;
  device?: string;
  address?: string;
}

/** A token's claims about how it was obtained and which device it is bound to. */
export interface AuthClaims {
  /**
   * When the user authenticated, in seconds since the epoch. Set only on a token issued with sudo.
   */
  authTime?: number;
  fingerprint?: Fingerprint;
  /** Set on the token of an app with `api_access`, which must never act on the user's account. */
  isApp?: true;
}

/** The contents of a verified token. Its session may have ended nonetheless. */
export interface VerifiedToken extends AuthClaims {
  principal: Principal;
  externalId?: string;
  /** In milliseconds since the epoch, as is `expiresAt`. */
  issuedAt: number;
  expiresAt: number;
  /** The key that signed it, if it is a JWT. */
  kid?: string;
}

interface Claims {
  iss: string;
  sub: string;
  aud: string;
  exp: number;
  iat: number;
  nbf: number;
  jti: string;
  sid: string;
  client_id: string;
  tenant_id: string;
  scope: string;
  external_id?: string;
  auth_time?: number;
  fp?: Fingerprint;
  app?: true;
}

const TYPE = 'at+jwt';
/** Measured in characters: room for about 10,000 typical tokens. */
export const VERIFIED_CACHE_SIZE = 8_000_000;
/** The cache key is the end of the signature, since hashing a whole token takes microseconds. */
const CACHE_KEY_LENGTH = 24;

/** Signs and verifies JWT access tokens (RFC 9068). */
@Injectable()
export class JwtAccessTokenService {
  /** Holds only tokens whose signature was good, so made-up ones cannot fill it. */
  private readonly cache = new LRUCache<string, { token: string; verified: VerifiedToken }>({
    maxSize: VERIFIED_CACHE_SIZE,
    sizeCalculation: ({ token }) => token.length,
  });

  constructor(
    private readonly jwt: JwtService,
    private readonly keys: KeyRingService,
    private readonly config: Config,
  ) {}

  /** Times are in seconds since the epoch. */
  sign(
    principal: Principal & { externalId?: string | null },
    assurance: AuthClaims,
    issuedAt: number,
    expiresAt: number,
  ): string {
    const { kid, privateKey } = this.keys.signingKey();
    const claims: Claims = {
      iss: this.config.publicUrl,
      sub: principal.userId,
      aud: principal.clientId,
      exp: expiresAt,
      iat: issuedAt,
      nbf: issuedAt,
      jti: randomUUID(),
      sid: principal.sessionId,
      client_id: principal.clientId,
      tenant_id: principal.tenantId,
      scope: principal.scopes.join(' '),
      external_id: principal.externalId ?? undefined,
      auth_time: assurance.authTime,
      fp: assurance.fingerprint,
      app: assurance.isApp,
    };
    return this.jwt.sign(claims, {
      privateKey,
      algorithm: ALGORITHM,
      header: { alg: ALGORITHM, typ: TYPE, kid },
    });
  }

  /** Undefined when this node does not know the token's key, which may just be very new. */
  verify(token: string, now: number): VerifiedToken | undefined {
    const cacheKey = token.slice(-CACHE_KEY_LENGTH);
    const cached = this.cache.get(cacheKey);
    if (cached?.token === token) return cached.verified;

    const kid = keyIdOf(token);
    const key = this.keys.publicKey(kid);
    if (!key) return undefined;
    const claims = this.checkedClaims(token, key, now);
    const verified = {
      principal: principalIn(claims),
      externalId: claims.external_id,
      issuedAt: claims.iat * SECOND,
      expiresAt: claims.exp * SECOND,
      kid,
      authTime: claims.auth_time,
      fingerprint: claims.fp,
      isApp: claims.app,
    };
    this.cache.set(cacheKey, { token, verified });
    return verified;
  }

  private checkedClaims(token: string, key: KeyObject, now: number): Claims {
    try {
      return this.jwt.verify<Claims>(token, {
        // Typed as PEM only, but a parsed key is accepted, and is seven times as fast.
        publicKey: key as unknown as Buffer,
        algorithms: [ALGORITHM],
        // Without PUBLIC_URL the issuer depends on the port, so it is not checked: a restart on
        // another port must not invalidate tokens.
        issuer: this.config.isPublicUrlSet ? this.config.publicUrl : undefined,
        // The caller checks `exp` on every use, cached or not. The tolerance is for `nbf`.
        ignoreExpiration: true,
        clockTimestamp: now / SECOND,
        clockTolerance: CLOCK_SKEW / SECOND,
      });
    } catch {
      throw new ApiError('invalid_token');
    }
  }
}

function keyIdOf(token: string): string {
  const { typ, kid } = headerOf(token);
  if (typ === TYPE && typeof kid === 'string' && isCanonical(token)) return kid;
  throw new ApiError('invalid_token');
}

/**
 * Base64 decoding ignores the signature's last four bits, so each token has sixteen encodings. Only
 * the canonical one is accepted.
 */
function isCanonical(token: string): boolean {
  const signature = token.slice(token.lastIndexOf('.') + 1);
  return Buffer.from(signature, 'base64url').toString('base64url') === signature;
}

function principalIn(claims: Claims): Principal {
  return {
    tenantId: claims.tenant_id,
    userId: claims.sub,
    sessionId: claims.sid,
    clientId: claims.client_id,
    scopes: claims.scope === '' ? [] : claims.scope.split(' '),
  };
}
