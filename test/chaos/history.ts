export const NO_ANSWER = 'no answer';

/** One request, as its sender saw it. Times are milliseconds on the sender's monotonic clock. */
export interface Call {
  /**
   * `replay` presents a long-spent refresh token, as a thief would, and so revokes too. The code
   * flow is an `authorize`, a `refresh` that approves it, and a `redeem` that opens the app session.
   */
  kind: 'sign-in' | 'refresh' | 'verify' | 'revoke' | 'replay' | 'authorize' | 'redeem';
  node: number;
  sentAt: number;
  answeredAt: number;
  /** "200", "401 session_revoked", or `NO_ANSWER`. */
  outcome: string;
  /** Absent from an `authorize`, and from a `sign-in` or `redeem` that failed. */
  sessionId?: string;
  /** The hash that the database should hold for the refresh token in the reply. */
  tokenHash?: string;
}

export interface Change {
  sessionId: string;
  type: 'created' | 'refreshed' | 'revoked';
  tokenHash?: string;
  /** For an app session, its device's session. */
  parentId?: string | null;
}

/** A change, as the audit log has it. */
export type Event = Change & { id: string };

/** An attempt to deliver a webhook, as the endpoint saw it. */
export interface Webhook {
  eventId: string;
  sessionId: string;
  /** Whether the `standardwebhooks` package accepted it. */
  isVerified: boolean;
  /** False if the endpoint answered with an error, and so must be sent it again. */
  isAccepted: boolean;
}

/** A back-channel logout, as the app saw it. */
export interface Logout {
  sessionId: string;
  at: number;
  /** False if the app answered with an error, and so must be told again. */
  isAccepted: boolean;
}

export interface History {
  /** `REVOCATION_MAX_STALENESS`, in milliseconds. */
  bound: number;
  calls: Call[];
  /** What committed in the `sessions` table. */
  changes: Change[];
  /** What the audit log says committed. */
  events: Event[];
  /** What had reached the apps by the end of the settling period. */
  logouts: Logout[];
  webhooks: Webhook[];
}

export function asksForRevocation({ kind }: Call) {
  return kind === 'revoke' || kind === 'replay';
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
  // A page has no code, and the OAuth routes have their own.
  return outcome === NO_ANSWER || /^503( unavailable| temporarily_unavailable)?$/.test(outcome);
}

/** The id of each app session, with that of its device's session. */
export function parentsIn(changes: Change[]) {
  return new Map(
    changes.flatMap(({ sessionId, parentId }) => (parentId ? [[sessionId, parentId]] : [])),
  );
}
