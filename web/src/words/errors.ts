import { LatchkeyError } from '@latchkey/sdk';
import { IS_ENGLISH } from './language';
import { t } from './messages';
import { span } from './quantities';

/** Messages for end users. The API's own messages are written for programmers. */
const MESSAGES: Record<string, string> = {
  account_disabled: t('errors.accountDisabled'),
  client_id_taken: 'That id is taken. An id is never used twice, even after deletion.',
  device_not_found: t('errors.deviceNotFound'),
  email_not_verified: t('errors.emailNotVerified'),
  email_taken: t('errors.emailTaken'),
  factor_required: t('errors.factorRequired'),
  forbidden: t('errors.forbidden'),
  identity_taken: t('errors.identityTaken'),
  internal_error: t('errors.internalError'),
  invalid_code: t('errors.invalidCode'),
  invalid_credentials: t('errors.invalidCredentials'),
  invalid_passkey: t('errors.invalidPasskey'),
  last_admin: t('errors.lastAdmin'),
  last_sign_in_method: t('errors.lastSignInMethod'),
  mfa_not_enabled: t('errors.mfaNotEnabled'),
  mfa_not_started: t('errors.mfaNotStarted'),
  mfa_required: t('errors.mfaRequired'),
  network_error: t('errors.networkError'),
  not_a_member: t('errors.notAMember'),
  not_reauthenticated: t('errors.notReauthenticated'),
  not_signed_in: t('errors.notSignedIn'),
  passkey_cancelled: t('errors.passkeyCancelled'),
  passkey_exists: t('errors.passkeyExists'),
  passkey_failed: t('errors.passkeyFailed'),
  passkey_refused: t('errors.passkeyRefused'),
  passkey_required: t('errors.passkeyRequired'),
  passwords_disabled: t('errors.passwordsDisabled'),
  password_reset_required: t('errors.passwordResetRequired'),
  provider_email_missing: t('errors.providerEmailMissing'),
  provider_id_taken: 'That id is taken. All tenants share them.',
  provider_refused: t('errors.providerRefused'),
  registration_closed: t('errors.registrationClosed'),
  request_expired: t('errors.requestExpired'),
  session_not_found: t('errors.sessionNotFound'),
  tenant_not_found: t('errors.tenantNotFound'),
  unavailable: t('errors.unavailable'),
  user_not_found: t('errors.userNotFound'),
  wrong_password: t('errors.wrongPassword'),
};

/** For other languages, where English shows the API's own detail. */
const STAND_INS: Record<string, string> = {
  invalid_link: t('common.linkUsedOrExpired'),
  limit_reached: t('errors.limitReached'),
  password_exists: t('errors.passwordExists'),
  passkeys_unavailable: t('common.passkeysDoNotWorkHere'),
  session_expired: t('errors.notSignedIn'),
  session_revoked: t('errors.notSignedIn'),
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
  if (!(error instanceof LatchkeyError)) return t('errors.somethingWentWrong');
  const { code, errors, message, retryAfter = 60 } = error;
  if (code === 'rate_limited') {
    return t('errors.tooManyAttempts', { wait: span(retryAfter, Math.ceil) });
  }
  if (code === 'weak_password') return t('errors.passwordTooWeak', { reason: reworded(message) });
  if (code === 'provider_required')
    return t('errors.providerRequired', { reason: reworded(message) });
  if (errors.length > 0 && IS_ENGLISH)
    return errors.map((fault) => `${fault.field} ${fault.message}.`).join(' ');
  if (errors[0]) return explainFault(errors[0].message);
  return (
    MESSAGES[code] ?? (IS_ENGLISH ? message : (STAND_INS[code] ?? t('errors.otherCode', { code })))
  );
}

/** A detail of the API's, in the page's language. */
function reworded(detail: string): string {
  const least = /^Use at least (\d+) /.exec(detail)?.[1];
  if (least) return t('errors.passwordTooShort', { least });
  if (detail.includes('common passwords')) return t('errors.passwordTooCommon');
  if (detail.includes('unlink')) return t('errors.onlyAdminCanUnlink');
  if (detail.includes('use this link again')) return t('errors.signInThenOpenLink');
  return IS_ENGLISH ? detail : '';
}

/** `fault` is the API's end of a sentence, such as "must be an e-mail address". */
function explainFault(fault: string): string {
  if (IS_ENGLISH) return `This ${fault}.`;
  const most = /at most (\d+) characters/.exec(fault)?.[1];
  if (most) return t('errors.tooLong', { most });
  return fault.includes('e-mail address')
    ? t('errors.enterAnEmailAddress')
    : t('errors.checkWhatYouEntered');
}

/** What to say beside each field that the error may be about. */
export function explainByField(error: unknown): [field: string, message: string][] {
  if (!(error instanceof LatchkeyError)) return [];
  return (
    FIELDS[error.code]?.map((field) => [field, explain(error)]) ??
    error.errors.map(({ field, message }) => [field, explainFault(message)])
  );
}
