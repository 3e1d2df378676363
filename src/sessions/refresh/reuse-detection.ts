import { MINUTE, sameHash, sha256 } from '../../platform';
import type { Policy } from '../../tenants';
import type { Session } from '../session.entity';
import type { RefreshAttempt, RefreshDecision } from './decide-refresh';

/** Longer than a browser lets a `keepalive` request run after its page has closed. */
const KEEPALIVE_LIMIT = MINUTE;

/** Hashed with the token, so that a guessable key cannot be recovered from the database. */
export function hashIdempotencyKey(refreshToken: string, key: string): Buffer {
  return sha256(refreshToken + key);
}

/** Stored as `rotatedByHash` to record that the reply to this sender's refresh was lost. */
export function lostReplyMark(senderHash: Buffer): Buffer {
  return sha256(`lost ${senderHash.toString('hex')}`);
}

/**
 * Refresh token reuse detection, which tells a legitimate retry or second tab from theft. For a
 * bound session, act on the result only once the key has been checked.
 */
export function detectReuse(
  session: Session,
  attempt: RefreshAttempt,
  policy: Policy,
  now: Date,
): RefreshDecision {
  if (sameHash(attempt.rotationHash, session.rotationHash)) return 'rotate';

  if (sameHash(attempt.rotationHash, session.previousHash)) {
    // The key's holder is the only one who was ever given a token, so this is a retry or a race.
    if (session.boundKey?.type === 'dpop') return 'repeat';
    // A retry after a lost reply: only the sender of the last refresh knows its idempotency key.
    if (sameHash(attempt.idempotencyKeyHash, session.idempotencyKeyHash)) return 'repeat';
    // Two tabs raced, and the loser may not have the new token yet, so this is not theft.
    if (isSecondTab(session, attempt, policy, now)) {
      return policy.refreshRaceOutcome === 'replay' ? 'repeat' : 'conflict';
    }
    if (hasLostReply(session, attempt)) return 'repeat';
  }
  if (isLateKeepalive(session, attempt, policy, now)) return 'conflict';
  return policy.tokenReuseDetection ? 'revoke' : 'refuse';
}

function isSecondTab(
  session: Session,
  attempt: RefreshAttempt,
  policy: Policy,
  now: Date,
): boolean {
  return (
    sameHash(attempt.senderHash, session.rotatedByHash) &&
    sinceRotation(session, now) < policy.refreshRaceWindow
  );
}

/**
 * Whether this browser sent the last refresh, perhaps from another page, and never got the new
 * cookie. Any page of the site can read or plant a retry cookie, so one is accepted only from the
 * address and user agent that sent that refresh.
 */
function hasLostReply(session: Session, { senderHash, retryKeyHashes }: RefreshAttempt): boolean {
  if (sameHash(lostReplyMark(senderHash), session.rotatedByHash)) return true;
  return (
    sameHash(senderHash, session.rotatedByHash) &&
    retryKeyHashes.some((hash) => sameHash(hash, session.idempotencyKeyHash))
  );
}

/**
 * Whether this may be a late `keepalive` request from a closed page, recognised by a retry cookie
 * that matches its own idempotency key. It can arrive after newer pages have rotated the token, and
 * it never disconnects. A thief who imitates one gets only a conflict, not a token. A page that is
 * still open retries without that cookie, and then a spent token does end the session.
 */
function isLateKeepalive(
  session: Session,
  { senderHash, idempotencyKeyHash, retryKeyHashes }: RefreshAttempt,
  policy: Policy,
  now: Date,
): boolean {
  return (
    policy.refreshRaceWindow > 0 &&
    retryKeyHashes.some((hash) => sameHash(hash, idempotencyKeyHash)) &&
    sameHash(senderHash, session.rotatedByHash) &&
    sinceRotation(session, now) < KEEPALIVE_LIMIT
  );
}

function sinceRotation({ lastRefreshedAt }: Session, now: Date): number {
  // The loser of a race may have read the clock before the winner. Clamp to zero, or the negative
  // result would fall inside a race window of zero, which means disabled.
  return Math.max(0, now.getTime() - (lastRefreshedAt?.getTime() ?? 0));
}
