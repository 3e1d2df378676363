export interface FieldError {
  field: string;
  message: string;
}

/** The factors that a sign-in may set up. */
export interface EnrolmentOffer {
  token: string;
  totp?: { secret: string; otpauth_uri: string };
  /** For `passkeys.create`. */
  passkey?: object;
}

interface Details {
  enrolment?: EnrolmentOffer;
  status?: number;
  errors?: FieldError[];
  retryAfter?: number;
  cause?: unknown;
}

export class LatchkeyError extends Error {
  override readonly name = 'LatchkeyError';
  /** The HTTP status, when there was a reply. */
  readonly status: number | undefined;
  /** What to correct, when `code` is `validation_failed`. */
  readonly errors: FieldError[];
  /** Seconds to wait, when the reply said so. */
  readonly retryAfter: number | undefined;
  /** When `code` is `enrolment_required`. */
  readonly enrolment: EnrolmentOffer | undefined;

  /**
   * @param code One of the API's, or `network_error`, `unexpected_reply`, `not_signed_in`,
   * `cookie_blocked`, `passkey_cancelled`, `passkey_exists` or `passkey_failed`.
   */
  constructor(
    readonly code: string,
    message: string,
    { status, errors = [], retryAfter, enrolment, cause }: Details = {},
  ) {
    super(message, cause === undefined ? undefined : { cause });
    this.status = status;
    this.errors = errors;
    this.retryAfter = retryAfter;
    this.enrolment = enrolment;
  }
}

export function hasCode(error: unknown, ...codes: string[]): error is LatchkeyError {
  return error instanceof LatchkeyError && codes.includes(error.code);
}
