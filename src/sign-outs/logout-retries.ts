import { backoff } from '../outbox';
import { DAY, MINUTE } from '../platform';

export const nextAttemptAt = backoff({ maxDelay: 10 * MINUTE, giveUpAfter: DAY });
