import { LatchkeyError } from '@latchkey/sdk';
import { span } from './quantities';

/** Messages for end users. The API's own messages are written for programmers. */
const MESSAGES: Record<string, string> = {
  account_disabled: 'This account is disabled. An administrator can enable it.',
  client_id_taken: 'That id is taken. An id is never used twice, even after deletion.',
  device_not_found: 'Sign in again on that device, then trust it.',
  email_not_verified: 'Confirm your address first, with the link that we mailed.',
  email_taken: 'That address already has an account.',
  factor_required: 'This is required here. Set up another before you remove it.',
  forbidden: 'Your account is not allowed to do this.',
  identity_taken: 'That account is already linked to someone else here.',
  internal_error: 'Something went wrong on our side. Please try again.',
  invalid_code: 'That code is wrong, or has been used. Try the next one.',
  invalid_credentials: 'Wrong e-mail address or password.',
  invalid_passkey:
    'That passkey does not work here. It may have been removed, or belong to another account.',
  last_admin: 'This is the only admin. Make someone else an admin first.',
  last_sign_in_method: 'This is your only way to sign in. Add another first.',
  mfa_not_enabled: 'Two-step sign-in is off, so there are no recovery codes.',
  mfa_not_started: 'This set-up has lapsed. Close it and start again.',
  mfa_required: 'Enter a code from your authenticator app.',
  network_error: 'The server cannot be reached. Check your connection.',
  not_a_member: 'That account is not one that may sign in here. Try your work account.',
  not_reauthenticated:
    'It did not confirm that you had just signed in there. Choose “Mail me a link” instead.',
  not_signed_in: 'You are no longer signed in.',
  passkey_cancelled: 'No passkey was used.',
  passkey_exists: 'This device already has a passkey for your account.',
  passkey_failed: 'Your browser could not use a passkey.',
  passkey_refused: 'That passkey was not accepted. Please try again.',
  passkey_required: 'This account needs its passkey.',
  passwords_disabled: 'Passwords are not used here. Sign in another way.',
  password_reset_required:
    'This account is locked until its password is reset. Follow the link that we mailed, or choose “Forgot your password?”.',
  provider_email_missing:
    'It gave us no confirmed e-mail address. Sign in another way, then link it under Security.',
  provider_id_taken: 'That id is taken. All tenants share them.',
  provider_refused: 'The sign-in was cancelled or refused there.',
  registration_closed: 'Registration is closed. Ask an administrator for an account.',
  request_expired:
    'It was finished already, was left for too long, or began in another browser. Start again.',
  session_not_found: 'That session has already ended.',
  tenant_not_found: 'There is no such tenant. Check the link that brought you here.',
  unavailable: 'The service is briefly unavailable. Please try again in a moment.',
  user_not_found: 'There is no such user.',
  wrong_password: 'That password is wrong.',
};

/** For each error code, the names of the form fields that it may refer to. */
const FIELDS: Record<string, string[]> = {
  client_id_taken: ['client_id'],
  email_taken: ['email'],
  invalid_code: ['code'],
  mfa_required: ['code'],
  provider_id_taken: ['id'],
  weak_password: ['new_password', 'password'],
  wrong_password: ['current_password', 'password'],
};

export function explain(error: unknown): string {
  if (!(error instanceof LatchkeyError)) return 'Something went wrong. Please try again.';
  const { code, errors, message, retryAfter = 60 } = error;
  if (code === 'rate_limited') {
    return `Too many attempts. Try again in ${span(retryAfter, Math.ceil)}.`;
  }
  if (code === 'weak_password') return `That password is too weak. ${message}`;
  if (code === 'provider_required')
    return `This account signs in only through its provider. ${message}`;
  if (errors.length > 0) return errors.map((fault) => `${fault.field} ${fault.message}.`).join(' ');
  return MESSAGES[code] ?? message;
}

/** What to say beside each field that the error may be about. */
export function explainByField(error: unknown): [field: string, message: string][] {
  if (!(error instanceof LatchkeyError)) return [];
  return (
    FIELDS[error.code]?.map((field) => [field, explain(error)]) ??
    error.errors.map(({ field, message }) => [field, `This ${message}.`])
  );
}
