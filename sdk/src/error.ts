export interface FieldError {
  field: string;
  message: string;
}

interface Details {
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

  /**
   * @param code One of the API's, or `network_error`, `unexpected_reply`, `not_signed_in` or
   * `cookie_blocked`.
   */
  constructor(
    readonly code: string,
    message: string,
    { status, errors = [], retryAfter, cause }: Details = {},
  ) {
    super(message, cause === undefined ? undefined : { cause });
    this.status = status;
    this.errors = errors;
    this.retryAfter = retryAfter;
  }
}

export function hasCode(error: unknown, ...codes: string[]): error is LatchkeyError {
  return error instanceof LatchkeyError && codes.includes(error.code);
}
