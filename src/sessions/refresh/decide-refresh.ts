import { type Policy, sameHash } from '../../platform';
import type { Fingerprint } from '../../tokens';
import { boundParts, isMismatch } from '../binding/fingerprint';
import { endUnder } from '../lifetime';
import type { Session } from '../session.entity';

/** A refresh request that has shown the session's family secret. */
export interface Attempt {
  rotationHash: Buffer;
  /** Of its IP address and user agent. */
  senderHash: Buffer;
  idempotencyKeyHash: Buffer | null;
  fingerprint: Fingerprint;
}

export type Decision =
  /** The token is the current one: spend it. */
  | 'rotate'
  /** The last refresh again: answer as that one was answered. */
  | 'repeat'
  /** A second tab: refuse it, and let the session live. */
  | 'conflict'
  /** Two parties hold this session's tokens: end it. */
  | 'revoke'
  /** The same, under a policy that only wants it noted. */
  | 'refuse'
  /** The policy binds the session to another device: end it. */
  | 'mismatch'
  /** The session has run out, and is not yet marked so. */
  | 'expire'
  | 'ended';

export function decideRefresh(
  session: Session,
  attempt: Attempt,
  policy: Policy,
  now: Date,
): Decision {
  if (session.endReason) return 'ended';
  if (endUnder(session, policy) <= now) return 'expire';
  const decision = judgeToken(session, attempt, policy, now);
  if (decision === 'revoke') return decision;
  return isMismatch(boundParts(session, policy), attempt.fingerprint) ? 'mismatch' : decision;
}

function judgeToken(session: Session, attempt: Attempt, policy: Policy, now: Date): Decision {
  if (sameHash(attempt.rotationHash, session.rotationHash)) return 'rotate';

  if (sameHash(attempt.rotationHash, session.previousHash)) {
    // Only the sender of the last refresh knows its key, and its reply may never have arrived.
    if (sameHash(attempt.idempotencyKeyHash, session.idempotencyKeyHash)) return 'repeat';
    // The winner's reply may still be on its way to the other tab, so this is not yet theft.
    if (isSecondTab(session, attempt, policy, now)) {
      return policy.refreshRaceOutcome === 'replay' ? 'repeat' : 'conflict';
    }
  }
  return policy.tokenReuseDetection ? 'revoke' : 'refuse';
}

function isSecondTab(session: Session, attempt: Attempt, policy: Policy, now: Date): boolean {
  // The loser of a race may have read the clock first. That must not open a window of zero.
  const sinceRotation = Math.max(0, now.getTime() - (session.lastRefreshedAt?.getTime() ?? 0));
  return (
    sameHash(attempt.senderHash, session.rotatedByHash) && sinceRotation < policy.refreshRaceWindow
  );
}
