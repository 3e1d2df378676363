import { plus, SECOND } from '../platform';

const EARLY_DELAY_LIMIT = 10 * SECOND;

/** When to try a message again, or undefined to give up. */
type Schedule = (attempts: number, queuedAt: Date, now: Date) => Date | undefined;

/**
 * The delay starts at a second and doubles, but is held to a sixth of the time that has passed, so
 * that a receiver hears soon after it comes back.
 */
export function backoff(limits: { maxDelay: number; giveUpAfter: number }): Schedule {
  return (attempts, queuedAt, now) => {
    const age = now.getTime() - queuedAt.getTime();
    if (age >= limits.giveUpAfter) return undefined;
    const limit = Math.min(Math.max(age / 6, EARLY_DELAY_LIMIT), limits.maxDelay);
    return plus(now, Math.min(2 ** (attempts - 1) * SECOND, limit));
  };
}
