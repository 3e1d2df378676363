/** A key that a browser registered under Device Bound Session Credentials (DBSC). */
export interface BrowserKey {
  type: 'dbsc';
  /** DBSC's `session_identifier`. It stays the same when a password change replaces the session. */
  id: string;
  /** The public key, as PEM. The proofs that follow a registration do not repeat it. */
  publicKey: string;
  /** In milliseconds since the epoch. */
  registeredAt: number;
}

/** A key that an app proved with DPoP (RFC 9449) as its session was opened. */
export interface DpopKey {
  type: 'dpop';
  /** RFC 7638. */
  thumbprint: string;
}

/** The key without which a session's refresh token is refused. */
export type BoundKey = BrowserKey | DpopKey;
