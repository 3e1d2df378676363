import { Injectable } from '@nestjs/common';
import { hash, verify } from '@node-rs/argon2';
import { availableParallelism } from 'node:os';
import { MetricsService, sha256 } from '../platform';
import type { Policy } from '../tenants';
import { FOREIGN_PREFIX, parseForeignHash } from './foreign-hash';
import { checkPasswordStrength } from './password-strength';
import { WorkQueue } from './work-queue';

/** The library's algorithm is argon2id unless told otherwise. */
export const PASSWORD_COST = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };

/** A dummy hash that matches no password, and takes as long to check as a real one. */
const DUMMY_HASH = `$argon2id$v=19$m=${PASSWORD_COST.memoryCost},t=${PASSWORD_COST.timeCost},p=${PASSWORD_COST.parallelism}$${'A'.repeat(22)}$${'A'.repeat(43)}`;

/** Leaves one of libuv's four threads free for DNS, which database connections need. */
const CONCURRENCY = Math.min(3, availableParallelism());
const QUEUE_CAPACITY = 128;

/**
 * Passwords arrive here as typed. Latchkey's own hashes are of their NFC form, because keyboards
 * differ in whether é is one code point or two.
 */
@Injectable()
export class PasswordHashService {
  private readonly queue = new WorkQueue(CONCURRENCY, QUEUE_CAPACITY);

  constructor(metrics: MetricsService) {
    metrics.gauge(
      'password_queue_length',
      'Passwords waiting to be hashed',
      () => this.queue.length,
    );
  }

  /** Refuses a weak password. */
  async hashNew(typed: string, policy: Policy): Promise<string> {
    const password = typed.normalize('NFC');
    await checkPasswordStrength(password, policy);
    return this.queue.run(() => hash(password, PASSWORD_COST));
  }

  /** Takes the same time when there is no hash, to prevent account enumeration by timing. */
  matches(typed: string, passwordHash: string | null | undefined): Promise<boolean> {
    const password = typed.normalize('NFC');
    return this.queue.run(async () => {
      if (!passwordHash || !isForeign(passwordHash))
        return verify(passwordHash ?? DUMMY_HASH, password);
      const check = parseForeignHash(passwordHash.slice(FOREIGN_PREFIX.length));
      // Never stop at a match. The hash may be a decoy, and a quicker failure would confirm a guess
      // at its owner's password, past their lockout.
      const matchesAsTyped = await check(typed);
      return (password !== typed && (await check(password))) || matchesAsTyped;
    });
  }

  /** The hash to store in place of a foreign one that `typed` matches, however weak it is. */
  rehash(typed: string, foreignHash: string): Promise<string> {
    const options = { ...PASSWORD_COST, salt: rehashSalt(foreignHash) };
    return this.queue.run(() => hash(typed.normalize('NFC'), options));
  }
}

export function isForeign(passwordHash: string): boolean {
  return passwordHash.startsWith(FOREIGN_PREFIX);
}

/** Whether a password that matched `checked` is still the account's: a rehash is no change. */
export function isSamePassword(checked: string | null, current: string | null): boolean {
  if (checked === null || current === null) return false;
  if (checked === current) return true;
  const salt = Buffer.from(current.split('$')[4] ?? '', 'base64');
  return isForeign(checked) && salt.equals(rehashSalt(checked));
}

/**
 * Derived from the old hash, which has a random salt of its own, so that a rehash can be told from
 * a new password by any request that read the old hash.
 */
function rehashSalt(foreignHash: string): Buffer {
  return sha256(foreignHash).subarray(0, 16);
}
