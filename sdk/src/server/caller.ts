/** Whose token it is. */
export interface Caller {
  userId: string;
  /** Only for an imported user: their id in the old system. */
  externalId?: string;
  sessionId: string;
  tenantId: string;
  /** The client that the session belongs to, which is the token's audience. */
  clientId: string;
  scopes: string[];
}
