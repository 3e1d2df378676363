export const NO_ANSWER = 'no answer';

/** One request, as its sender saw it. Times are milliseconds on the sender's monotonic clock. */
export interface Call {
  /** `replay` presents a long-spent refresh token, as a thief would, and so revokes too. */
  kind: 'sign-in' | 'refresh' | 'verify' | 'revoke' | 'replay';
  node: number;
  sentAt: number;
  answeredAt: number;
  /** "200", "401 session_revoked", or `NO_ANSWER`. */
  outcome: string;
  /** Absent from a sign-in that failed. */
  sessionId?: string;
  /** The hash that the database should hold for the refresh token in the reply. */
  tokenHash?: string;
}

export interface Change {
  sessionId: string;
  type: 'created' | 'refreshed' | 'revoked';
  tokenHash?: string;
}

export interface History {
  /** `REVOCATION_MAX_STALENESS`, in milliseconds. */
  bound: number;
  calls: Call[];
  /** What committed in the `sessions` table. */
  changes: Change[];
  /** What the audit log says committed. */
  events: Change[];
}

/** Whether the caller was told that this call has ended its session. */
export function confirmsRevocation({ kind, outcome }: Call) {
  return (
    (kind === 'revoke' && outcome === '200') ||
    (kind === 'replay' && outcome === '401 refresh_token_reused')
  );
}

/** Whether the caller cannot tell what became of it, and has to try again. */
export function isUnsettled({ outcome }: Pick<Call, 'outcome'>) {
  return outcome === NO_ANSWER || outcome === '503 unavailable';
}
