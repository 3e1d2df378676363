import { Injectable } from '@nestjs/common';
import type { ThrottlerStorage } from '@nestjs/throttler';
import { LRUCache } from 'lru-cache';
import { Clock, SECOND } from '../clock';
import { Redis } from '../redis/redis';
import { sha256 } from '../secrets';

export type Tally = Awaited<ReturnType<ThrottlerStorage['increment']>>;

export interface Window {
  hits: number;
  /** Milliseconds until it ends. */
  remaining: number;
}

/** Each kind of counter has its own room, so that a flood of one cannot push out another. */
const MAX_COUNTERS_PER_KIND = 100_000;

const ADD = `
  if ARGV[1] ~= '0' then
    redis.call('INCRBY', KEYS[1], ARGV[1])
    redis.call('PEXPIRE', KEYS[1], ARGV[2], 'NX')
  end
  return { tonumber(redis.call('GET', KEYS[1])) or 0, redis.call('PTTL', KEYS[1]) }`;

/**
 * Fixed-window counters, shared through Redis. Each hit is counted in the process as well, so that
 * when Redis goes away the limits carry on from what this node has seen.
 */
@Injectable()
export class Counters implements ThrottlerStorage {
  private readonly local = new Map<string, LRUCache<string, { hits: number; endsAt: number }>>();

  constructor(
    private readonly redis: Redis,
    private readonly clock: Clock,
  ) {}

  /** `key` begins with its kind and a space. Adding 0 reads the counter without opening a window. */
  async add(key: string, amount: 0 | 1, length: number): Promise<Window> {
    const kind = key.slice(0, key.indexOf(' '));
    // Keys hold e-mail and IP addresses, which have no business in Redis.
    const id = sha256(key).toString('base64url', 0, 18);
    const local = this.addLocally(kind, id, amount, length);
    const shared = (await this.redis.attempt(({ client }) =>
      client.eval(ADD, {
        keys: [this.redis.name(`rate:${kind}:${id}`)],
        arguments: [String(amount), String(length)],
      }),
    )) as [number, number] | undefined;
    return shared ? { hits: shared[0], remaining: Math.max(shared[1], 1) } : local;
  }

  async increment(key: string, ttl: number, limit: number): Promise<Tally> {
    const { hits, remaining } = await this.add(key, 1, ttl);
    const seconds = remaining / SECOND;
    return {
      totalHits: hits,
      isBlocked: hits > limit,
      timeToExpire: seconds,
      timeToBlockExpire: seconds,
    };
  }

  private addLocally(kind: string, id: string, amount: number, length: number): Window {
    let counters = this.local.get(kind);
    if (!counters) {
      counters = new LRUCache({ maxSize: MAX_COUNTERS_PER_KIND, sizeCalculation: () => 1 });
      this.local.set(kind, counters);
    }
    const now = this.clock.millis();
    let counter = counters.get(id);
    if (!counter || counter.endsAt <= now) {
      counter = { hits: 0, endsAt: now + length };
      if (amount > 0) counters.set(id, counter);
    }
    counter.hits += amount;
    return { hits: counter.hits, remaining: counter.endsAt - now };
  }
}
