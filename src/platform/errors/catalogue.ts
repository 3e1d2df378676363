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
  unregistered_redirect_uri: [400, 'The return address is not registered', "An admin must add it to the app's redirect URIs."],
  request_expired: [400, 'The request has expired', 'Go back to the app, and start again.'],
  invalid_logout_token: [400, 'The logout token is not valid', 'See OpenID Connect Back-Channel Logout 1.0, section 2.6.'],
  passkey_refused: [400, 'The passkey was not accepted', 'Get new options, and create the passkey again.'],

  missing_token: [401, 'No access token', 'Send one as `Authorization: Bearer <token>`.'],
  invalid_token: [401, 'The access token is not valid', 'Refresh the session to get another.'],
  token_expired: [401, 'The access token has expired', 'Refresh the session to get another.'],
  session_revoked: [401, 'The session was revoked', 'Sign in again.'],
  session_expired: [401, 'The session has expired', 'Sign in again.'],
  invalid_credentials: [401, 'Wrong e-mail address or password', 'Check both and try again.'],
  mfa_required: [401, 'A code is needed', 'Repeat the request with `code`, from the authenticator app or a recovery code.'],
  invalid_code: [401, 'Wrong code', 'Each code works once. Try the next.'],
  invalid_passkey: [401, 'The passkey was not accepted', 'It is not known here, or its challenge was used or has expired.'],
  binding_mismatch: [401, 'The session belongs to another device', 'It has been revoked. Sign in again.'],
  invalid_refresh_token: [401, 'The refresh token is not valid', 'Sign in again.'],
  refresh_conflict: [401, 'The session was just refreshed', 'Another request from this device got the new tokens. Use those.'],
  refresh_token_reused: [401, 'The refresh token was already used', 'Sign in again.'],
  invalid_authorization_code: [401, 'The code is not valid', 'A code works once, for a minute, and only for the request that it answers.'],
  invalid_client: [401, 'The client credentials are not valid', "Send the client's id and secret."],

  forbidden: [403, 'Not allowed', 'These credentials do not allow this request.'],
  insufficient_scope: [403, 'The token lacks a scope', 'Ask for the `openid` scope when signing in.'],
  wrong_password: [403, 'Wrong password', 'Check the current password and try again.'],
  'mfa_required/signed_in': [403, 'A code is needed', 'Repeat the request with `code`, from the authenticator app or a recovery code.'],
  'invalid_code/signed_in': [403, 'Wrong code', 'Each code works once. Try the next.'],
  'invalid_passkey/signed_in': [403, 'The passkey was not accepted', "It is not this account's, or its challenge was used or has expired."],
  passkey_required: [403, 'A passkey is needed', 'Repeat the request with `passkey`, or use the passkey alone.'],
  enrolment_required: [403, 'A second factor must be set up', 'Repeat the request with `enrolment`, made from the offer in this reply.'],
  email_not_verified: [403, 'The address is not confirmed', 'Follow the link in the mail, or ask for another.'],
  passwords_disabled: [403, 'Passwords are switched off', 'Use a passkey or a provider.'],
  provider_required: [403, 'This account signs in through its provider', 'It can use no other way.'],
  provider_refused: [403, 'The provider did not sign you in', 'It was cancelled or refused there.'],
  not_a_member: [403, 'That account is not allowed here', 'It is not in a domain, organisation or directory that this provider is restricted to.'],
  provider_email_missing: [403, 'The provider gave no usable address', 'Make an account in another way, and link the provider under Security.'],
  not_reauthenticated: [403, 'The provider did not confirm that it is you', 'It did not say that you had just signed in there. Use a mailed link.'],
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
  passkey_not_found: [404, 'No such passkey', 'It was removed, or never existed.'],
  identity_not_found: [404, 'No such identity', 'It was unlinked, or never existed.'],
  provider_not_found: [404, 'No such provider', 'The tenant has no such provider.'],
  webhook_not_found: [404, 'No such webhook', 'The tenant has no such webhook.'],
  delivery_not_found: [404, 'No such delivery', 'The webhook has no such delivery, or its event has left the audit log.'],

  request_timeout: [408, 'The request took too long to arrive', 'Send it again.'],
  email_taken: [409, 'The e-mail address is taken', 'Sign in, or use another address.'],
  mfa_not_started: [409, 'There is nothing to confirm', 'Get a secret from POST /auth/mfa/totp first.'],
  mfa_not_enabled: [409, 'The second factor is off', 'Switching it on gives recovery codes. Begin with POST /auth/mfa/totp.'],
  last_admin: [409, 'This is the last admin', 'Make another user an admin first.'],
  client_id_taken: [409, 'The client id is taken', 'An id is never used twice, even after deletion. Choose another.'],
  built_in_client: [409, 'This is the built-in client', 'Signing in with a password needs it, so it stays as it is.'],
  public_client: [409, 'This client is public', 'It has no secret to replace.'],
  not_guarded: [409, 'This client is not a guarded app', 'Set its `guard` to the address of the app first.'],
  provider_id_taken: [409, 'The provider id is taken', 'Ids are shared by all tenants. Choose another.'],
  link_required: [409, 'That address already has an account', 'Sign in to it, then send the same proof to POST /auth/identities.'],
  identity_taken: [409, 'That identity is linked to another account', 'Unlink it there first.'],
  password_exists: [409, 'The account has a password', 'Change it with POST /auth/password.'],
  last_sign_in_method: [409, 'This is the last way to sign in', 'Add another first.'],
  factor_required: [409, 'The policy requires this factor', 'Add another first.'],
  passkeys_unavailable: [409, 'Passkeys are not available', 'They need a PUBLIC_URL with a host name, not an IP address.'],
  limit_reached: [409, 'There are too many', 'Remove one first.'],
  webhook_disabled: [409, 'This webhook is switched off', 'Switch it on first.'],
  payload_too_large: [413, 'The body is too large', 'A body may be 64 KiB at most.'],
  unsupported_media_type: [415, 'The body is of the wrong type', 'Send it with `Content-Type: application/json`.'],
  rate_limited: [429, 'Too many requests', 'Try again after the seconds given in Retry-After.'],
  headers_too_large: [431, 'The headers are too large', 'Send fewer or shorter headers.'],

  internal_error: [500, 'Something went wrong', 'The server log has the cause.'],
  provider_failed: [502, 'The provider is not working', 'Try again later, or sign in another way.'],
  unavailable: [503, 'Temporarily unavailable', 'Keep the tokens, and try again shortly.'],
} as const satisfies Record<string, readonly [status: number, title: string, detail: string]>;

export type ErrorCode = keyof typeof ERRORS;

/** The code as callers see it. */
export function publicCode(code: ErrorCode): ErrorCode {
  return code.replace(/\/.*/, '') as ErrorCode;
}
