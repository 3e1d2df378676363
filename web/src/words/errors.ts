import { LatchkeyError } from '@latchkey/sdk';
import { IS_ENGLISH } from './language';
import { t } from './messages';
import { span } from './quantities';

/** Messages for end users. The API's own messages are written for programmers. */
const MESSAGES: Record<string, string> = {
  account_disabled: t('errors.thisAccountIsDisabled'),
  client_id_taken: 'That id is taken. An id is never used twice, even after deletion.',
  device_not_found: t('errors.signInAgainOnDevice'),
  email_not_verified: t('errors.confirmAddressFirstWithLink'),
  email_taken: t('errors.addressAlreadyAccount'),
  factor_required: t('errors.thisIsRequiredHere'),
  forbidden: t('errors.accountNotAllowedToDo'),
  identity_taken: t('errors.accountAlreadyLinkedToSomeone'),
  internal_error: t('errors.somethingWentWrongOnOur'),
  invalid_code: t('errors.codeWrongOrUsed'),
  invalid_credentials: t('errors.wrongEmailAddressOrPassword'),
  invalid_passkey: t('errors.passkeyDoesNotWorkHere'),
  last_admin: t('errors.onlyAdmin'),
  last_sign_in_method: t('errors.onlyWayToSignIn'),
  mfa_not_enabled: t('errors.twoStepSignInOff'),
  mfa_not_started: t('errors.setUpLapsed'),
  mfa_required: t('errors.enterCodeFromAuthenticatorApp'),
  network_error: t('errors.serverCannotReached'),
  not_a_member: t('errors.accountNotOneMaySign'),
  not_reauthenticated: t('errors.didNotConfirmYouHad'),
  not_signed_in: t('errors.youNoLongerSignedIn'),
  passkey_cancelled: t('errors.noPasskeyWasUsed'),
  passkey_exists: t('errors.deviceAlreadyPasskeyForAccount'),
  passkey_failed: t('errors.browserCouldNotUsePasskey'),
  passkey_refused: t('errors.passkeyNotAccepted'),
  passkey_required: t('errors.accountNeedsItsPasskey'),
  passwords_disabled: t('errors.passwordsNotUsedHere'),
  password_reset_required: t('errors.accountLockedUntilItsPassword'),
  provider_email_missing: t('errors.gaveUsNoConfirmedEmail'),
  provider_id_taken: 'That id is taken. All tenants share them.',
  provider_refused: t('errors.signInCancelledOrRefused'),
  registration_closed: t('errors.registrationIsClosed'),
  request_expired: t('errors.finishedAlreadyLeftForToo'),
  session_not_found: t('errors.sessionAlreadyEnded'),
  tenant_not_found: t('errors.thereNoSuchTenant'),
  unavailable: t('errors.serviceBrieflyUnavailable'),
  user_not_found: t('errors.thereNoSuchUser'),
  wrong_password: t('errors.thatPasswordIsWrong'),
};

/** For other languages, where English shows the API's own detail. */
const STAND_INS: Record<string, string> = {
  invalid_link: t('common.linkUsedOrExpired'),
  limit_reached: t('errors.thereAreTooMany'),
  password_exists: t('errors.accountAlreadyPassword'),
  passkeys_unavailable: t('common.passkeysDoNotWorkHere'),
  session_expired: t('errors.youNoLongerSignedIn'),
  session_revoked: t('errors.youNoLongerSignedIn'),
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
    return t('errors.accountSignsInOnlyThrough', { reason: reworded(message) });
  if (errors.length > 0 && IS_ENGLISH)
    return errors.map((fault) => `${fault.field} ${fault.message}.`).join(' ');
  if (errors[0]) return explainFault(errors[0].message);
  return (
    MESSAGES[code] ??
    (IS_ENGLISH ? message : (STAND_INS[code] ?? t('errors.didNotWorkCode', { code })))
  );
}

/** A detail of the API's, in the page's language. */
function reworded(detail: string): string {
  const least = /^Use at least (\d+) /.exec(detail)?.[1];
  if (least) return t('errors.useAtLeastLeastCharacters', { least });
  if (detail.includes('common passwords')) return t('errors.onListCommonPasswords');
  if (detail.includes('unlink')) return t('errors.onlyAdminCanUnlink');
  if (detail.includes('use this link again')) return t('errors.signInThenOpenLink');
  return IS_ENGLISH ? detail : '';
}

/** `fault` is the API's end of a sentence, such as "must be an e-mail address". */
function explainFault(fault: string): string {
  if (IS_ENGLISH) return `This ${fault}.`;
  const most = /at most (\d+) characters/.exec(fault)?.[1];
  if (most) return t('errors.enterOneLineAtMost', { most });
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
