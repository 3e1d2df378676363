import { type ErrorCode, ERRORS, publicCode } from './catalogue';

export interface FieldError {
  field: string;
  message: string;
}

interface ApiErrorOptions {
  detail?: string;
  errors?: FieldError[];
  headers?: Record<string, string | number>;
  /** Further members of the problem document. */
  members?: object;
  cause?: unknown;
}

/** An error that is safe to show to the caller, over any protocol. */
export class ApiError extends Error {
  readonly code: ErrorCode;
  readonly status: number;
  readonly title: string;
  readonly detail: string;
  readonly errors: FieldError[] | undefined;
  readonly headers: Record<string, string | number>;
  readonly members: object | undefined;

  constructor(code: ErrorCode, options: ApiErrorOptions = {}) {
    const { detail, errors, headers = {}, members, cause } = options;
    const [status, title, usualDetail] = ERRORS[code];
    super(`${title}. ${detail ?? usualDetail}`, { cause });
    this.code = publicCode(code);
    this.status = status;
    this.title = title;
    this.detail = detail ?? usualDetail;
    this.errors = errors;
    this.headers = headers;
    this.members = members;
  }

  static invalid(...errors: FieldError[]): ApiError {
    const detail = errors.map(({ field, message }) => `${field} ${message}.`).join(' ');
    return new ApiError('validation_failed', { detail, errors });
  }

  /**
   * True if a token or credential was rejected (401), as opposed to an outage while checking it.
   */
  static isUnauthorized(error: unknown): error is ApiError {
    return error instanceof ApiError && error.status === 401;
  }

  /** Wraps any unexpected error in a generic 500 that leaks no detail. */
  static from(error: unknown): ApiError {
    return error instanceof ApiError ? error : new ApiError('internal_error', { cause: error });
  }
}
