/** Where a request came from. */
export interface RequestSource {
  ipAddress: string | null;
  userAgent: string | null;
  /** For people to read, such as "Chrome on macOS" and `desktop`. */
  readonly device: { info: string; type: string };
  deviceId?: string | null;
  /** The `Accept-Language` header. */
  acceptLanguage?: string;
  /**
   * True when the user's device made the request, so a null field really is absent. False when a
   * back end calls on its behalf, and may simply not have forwarded the field.
   */
  isDirect?: boolean;
  /** Only on a route with `@BindsSession()`. */
  keyProof?: KeyProof;
}

/** A DPoP proof that has been verified, but not yet spent. */
export interface KeyProof {
  thumbprint: string;
  /** Identifies the proof, which must be remembered until `expiresAt`. */
  name: string;
  expiresAt: Date;
}

/** For jobs and commands, which no request caused. */
export const NO_SOURCE: RequestSource = {
  ipAddress: null,
  userAgent: null,
  device: { info: '', type: 'other' },
};
