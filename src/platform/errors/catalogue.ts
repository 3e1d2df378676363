/**
 * Every error that the API can return. Clients branch on the codes, so never rename one. A code
 * that is used with a second HTTP status has a second entry, `code/suffix`; callers never see the
 * suffix.
 */
// prettier-ignore
export const ERRORS = {
  validation_failed: [400, 'The request is not valid', 'See `errors` for what to correct.'],
  weak_password: [400, 'The password is too weak', 'Choose a longer, less common password.'],
  cannot_revoke_current_session: [400, 'This is the current session', 'Use POST /auth/logout to end it.'],
  invalid_link: [400, 'The link no longer works', 'It was used, has expired, or was overtaken by a later change.'],
  unknown_client: [400, 'No such client', '`client_id` must name a client of this tenant.'],
  invalid_scope: [400, 'The scope is too wide', 'A refresh cannot add to the scopes of its session.'],
  unsupported_grant_type: [400, 'The grant type is not supported', 'Use the authorization_code or refresh_token grant.'],
  invalid_dpop_proof: [400, 'The DPoP proof is not valid', 'Sign a new one for this request, as RFC 9449 describes.'],
  use_dpop_nonce: [400, 'The DPoP proof needs a nonce', 'Repeat the request with a new proof, whose `nonce` is the DPoP-Nonce of this reply.'],
  key_not_registered: [400, 'The key was not registered', 'Only the browser that has just signed in can register one, and only once.'],
  unregistered_redirect_uri: [400, 'The return address is not registered', "An admin must add it to the app's redirect URIs."],
  request_expired: [400, 'The request has expired', 'Go back to the app, and start again.'],

  missing_token: [401, 'No access token', 'Send one as `Authorization: Bearer <token>`.'],
  invalid_token: [401, 'The access token is not valid', 'Refresh the session to get another.'],
  token_expired: [401, 'The access token has expired', 'Refresh the session to get another.'],
  session_revoked: [401, 'The session was revoked', 'Sign in again.'],
  session_expired: [401, 'The session has expired', 'Sign in again.'],
  invalid_credentials: [401, 'Wrong e-mail address or password', 'Check both and try again.'],
  mfa_required: [401, 'A code is needed', 'Repeat the request with `code`, from the authenticator app or a recovery code.'],
  invalid_code: [401, 'Wrong code', 'Each code works once. Try the next.'],
  binding_mismatch: [401, 'The session belongs to another device', 'It has been revoked. Sign in again.'],
  invalid_refresh_token: [401, 'The refresh token is not valid', 'Sign in again.'],
  refresh_conflict: [401, 'The session was just refreshed', 'Another request from this device got the new tokens. Use those.'],
  refresh_token_reused: [401, 'The refresh token was already used', 'Sign in again.'],
  device_key_required: [401, 'The session is bound to a key', 'Its token works only with that key, on the device that signed in. The session goes on.'],
  wrong_device_key: [401, 'The session is bound to another key', 'Sign the proof with the key that signed in. The session goes on.'],
  invalid_authorization_code: [401, 'The code is not valid', 'A code works once, for a minute, and only for the request that it answers.'],
  invalid_client: [401, 'The client credentials are not valid', "Send the client's id and secret."],

  forbidden: [403, 'Not allowed', 'These credentials do not allow this request.'],
  challenge_required: [403, 'Sign the challenge', 'Repeat the request with a proof of the Secure-Session-Challenge of this reply.'],
  insufficient_scope: [403, 'The token lacks a scope', 'Ask for the `openid` scope when signing in.'],
  wrong_password: [403, 'Wrong password', 'Check the current password and try again.'],
  'mfa_required/signed_in': [403, 'A code is needed', 'Repeat the request with `code`, from the authenticator app or a recovery code.'],
  'invalid_code/signed_in': [403, 'Wrong code', 'Each code works once. Try the next.'],
  sudo_required: [403, 'Confirm your password first', 'Get a token from POST /auth/sudo, and repeat the request with it.'],
  password_reset_required: [403, 'The password must be reset', 'Follow the link in the mail, or ask for another.'],
  origin_not_allowed: [403, 'This origin may not use cookies', "Send an Origin that is PUBLIC_URL's or in the tenant's cors_origins."],
  account_disabled: [403, 'The account is disabled', 'Ask an administrator to enable it.'],
  registration_closed: [403, 'Registration is closed', 'Ask an administrator for an account.'],

  not_found: [404, 'No such route', 'See /docs for the routes.'],
  tenant_not_found: [404, 'No such tenant', 'No tenant has that slug.'],
  user_not_found: [404, 'No such user', 'The tenant has no such user.'],
  session_not_found: [404, 'No such session', 'It has ended, or never existed.'],
  device_not_found: [404, 'No such device', 'It was forgotten, or never existed.'],
  client_not_found: [404, 'No such client', 'The tenant has no such client.'],

  request_timeout: [408, 'The request took too long to arrive', 'Send it again.'],
  email_taken: [409, 'The e-mail address is taken', 'Sign in, or use another address.'],
  mfa_not_started: [409, 'There is nothing to confirm', 'Get a secret from POST /auth/mfa/totp first.'],
  mfa_not_enabled: [409, 'The second factor is off', 'Switching it on gives recovery codes. Begin with POST /auth/mfa/totp.'],
  last_admin: [409, 'This is the last admin', 'Make another user an admin first.'],
  client_id_taken: [409, 'The client id is taken', 'An id is never used twice, even after deletion. Choose another.'],
  built_in_client: [409, 'This is the built-in client', 'Signing in with a password needs it, so it stays as it is.'],
  public_client: [409, 'This client is public', 'It has no secret to replace.'],
  not_guarded: [409, 'This client is not a guarded app', 'Set its `guard` to the address of the app first.'],
  payload_too_large: [413, 'The body is too large', 'A body may be 64 KiB at most.'],
  unsupported_media_type: [415, 'The body is of the wrong type', 'Send it with `Content-Type: application/json`.'],
  rate_limited: [429, 'Too many requests', 'Try again after the seconds given in Retry-After.'],
  headers_too_large: [431, 'The headers are too large', 'Send fewer or shorter headers.'],

  internal_error: [500, 'Something went wrong', 'The server log has the cause.'],
  unavailable: [503, 'Temporarily unavailable', 'Keep the tokens, and try again shortly.'],
} as const satisfies Record<string, readonly [status: number, title: string, detail: string]>;

export type ErrorCode = keyof typeof ERRORS;

/** The code as callers see it. */
export function publicCode(code: ErrorCode): ErrorCode {
  return code.replace(/\/.*/, '') as ErrorCode;
}
