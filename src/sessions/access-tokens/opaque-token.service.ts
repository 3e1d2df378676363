import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { randomBytes } from 'node:crypto';
import { ApiError, MINUTE, Redis, Secrets, sha256, type Transaction } from '../../platform';
import type { VerifiedToken } from '../../tokens';
import { isLive, wasRevoked } from '../expiry/session-lifetime';
import { SessionActivityService } from '../session-activity.service';
import { principalOf } from '../session.entity';
import type { OpaqueToken } from './opaque-token.entity';
import { OpaqueTokenRepository } from './opaque-token.repository';

/** Must stay well below `MAX_JWT_AGE`, so that a cached token never outlives its revocation. */
const CACHE_LIFETIME = 5 * MINUTE;
const CACHE_SIZE = 20_000;

export interface Lookup extends VerifiedToken {
  /** Set if the session has ended: the error to refuse the token with. */
  refusal?: 'session_revoked' | 'token_expired';
  /** Set when the database is read, so that copying from Redis to memory does not extend it. */
  cachedUntil: number;
}

export function isOpaque(token: string): boolean {
  return token.length === 64 && /^[\da-f]+$/.test(token);
}

/**
 * Version 0.1.0 would let an app's token list and end the user's sessions. So it is hashed twice,
 * and that version cannot find it.
 */
function appHashOf(token: string): Buffer {
  return sha256(sha256(token));
}

/**
 * Opaque access tokens: random strings that are looked up on the server. Only live tokens are
 * cached, so guessed ones cannot flood the cache.
 */
@Injectable()
export class OpaqueTokenService {
  private readonly memory = new LRUCache<string, Lookup>({ max: CACHE_SIZE });

  constructor(
    private readonly repository: OpaqueTokenRepository,
    private readonly activity: SessionActivityService,
    private readonly redis: Redis,
    private readonly secrets: Secrets,
  ) {}

  async issue(tx: Transaction, row: Omit<OpaqueToken, 'hash' | 'retained'>): Promise<string> {
    const token = randomBytes(32).toString('hex');
    const hash = row.assurance?.isApp ? appHashOf(token) : sha256(token);
    await this.repository.insert(tx, { ...row, hash, retained: false });
    return token;
  }

  /** Tries memory, then Redis, then PostgreSQL. The caller must still check for a revocation. */
  async lookUp(token: string, now: number): Promise<Lookup> {
    const id = sha256(token).toString('hex');
    let lookup = this.memory.get(id);
    if (lookup && lookup.cachedUntil > now) return lookup;

    lookup = await this.fromRedis(id);
    if (!lookup || lookup.cachedUntil <= now) {
      lookup = await this.fromDatabase(token, now);
      if (lookup.cachedUntil <= now) return lookup;
      void this.toRedis(id, lookup, now);
    }
    this.memory.set(id, lookup);
    return lookup;
  }

  private async fromDatabase(token: string, now: number): Promise<Lookup> {
    const row = await this.repository.find([sha256(token), appHashOf(token)]);
    if (!row) throw new ApiError('invalid_token');
    const session = this.activity.applyTo(row.session);
    const expiresAt = row.expiresAt.getTime();
    const verified = {
      ...row.assurance,
      principal: principalOf(session),
      externalId: session.externalId ?? undefined,
      issuedAt: row.issuedAt.getTime(),
      expiresAt,
    };
    if (!isLive(session, new Date(now))) {
      const refusal = wasRevoked(session) ? 'session_revoked' : 'token_expired';
      return { ...verified, refusal, cachedUntil: 0 };
    }
    return {
      ...verified,
      cachedUntil: Math.min(now + CACHE_LIFETIME, expiresAt, session.endsAt.getTime()),
    };
  }

  private async fromRedis(id: string): Promise<Lookup | undefined> {
    const stored = await this.redis.attempt(({ cache }) => cache.get<string>(this.keyOf(id)));
    const json =
      stored && this.secrets.current.open('token-cache', id, Buffer.from(stored, 'base64'));
    return json ? (JSON.parse(json.toString()) as Lookup) : undefined;
  }

  /** Uses authenticated encryption, so that write access to Redis cannot forge a token. */
  private async toRedis(id: string, lookup: Lookup, now: number): Promise<void> {
    await this.redis.attempt(({ cache }) => {
      const sealed = this.secrets.current.seal(
        'token-cache',
        id,
        Buffer.from(JSON.stringify(lookup)),
      );
      return cache.set(this.keyOf(id), sealed.toString('base64'), lookup.cachedUntil - now);
    });
  }

  private keyOf(id: string): string {
    return this.redis.name(`token:${id}`);
  }
}
