import type { ApiError } from './api-error';
import { type ErrorCode, ERRORS } from './catalogue';
import { type HttpReply, toProblem } from './problem';

type OAuthCode = [status: number, error: string];

/** Maps one of our error codes to an HTTP status and an `error` of RFC 6749. */
export function oauthErrorOf(code: ErrorCode): OAuthCode {
  const [status] = ERRORS[code];
  if (code === 'invalid_client' || code === 'invalid_scope' || code === 'unsupported_grant_type') {
    return [status, code];
  }
  if (code === 'invalid_dpop_proof' || code === 'use_dpop_nonce') return [status, code];
  if (status === 401) return [400, 'invalid_grant'];
  if (status === 403) return [400, 'unauthorized_client'];
  if (status === 429 || status === 503) return [status, 'temporarily_unavailable'];
  if (status === 500) return [status, 'server_error'];
  return [status === 413 ? status : 400, 'invalid_request'];
}

/** The same for a route that takes an access token (RFC 6750). */
export function bearerErrorOf(code: ErrorCode): OAuthCode {
  const [status] = ERRORS[code];
  if (status === 401) return [status, 'invalid_token'];
  return code === 'insufficient_scope' ? [status, code] : oauthErrorOf(code);
}

export function toOAuthError(cause: ApiError, [status, error]: OAuthCode): HttpReply {
  // `reason` carries our own code, because `invalid_grant` alone cannot distinguish a refresh race
  // between two tabs from an ended session.
  const body = JSON.stringify({ error, error_description: cause.message, reason: cause.code });
  const { headers } = toProblem(cause);
  // OAuth clients treat `WWW-Authenticate` as a client authentication failure, and ignore the body.
  if (status === 400) delete headers['WWW-Authenticate'];
  return {
    status,
    headers: {
      ...headers,
      'Content-Type': 'application/json',
      'Content-Length': Buffer.byteLength(body),
    },
    body,
  };
}
