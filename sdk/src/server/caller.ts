/** Whose token it is. */
export interface Caller {
  userId: string;
  sessionId: string;
  tenantId: string;
  /** The client that the session belongs to, which is the token's audience. */
  clientId: string;
  scopes: string[];
}
