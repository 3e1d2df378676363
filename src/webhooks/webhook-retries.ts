import { backoff } from '../outbox';
import { DAY, HOUR } from '../platform';

export const nextAttemptAt = backoff({ maxDelay: 2 * HOUR, giveUpAfter: 3 * DAY });
