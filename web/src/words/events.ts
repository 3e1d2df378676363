import type { AuditEvent } from '@latchkey/sdk';
import type { IconName } from '../ui/icon';
import { t } from './messages';
import { deviceName } from './names';
import { countryName } from './quantities';

export interface Telling {
  text: string;
  /** The device that the event is about, which may not be the one that made the request. */
  device?: string;
  icon: IconName;
  /** Whether the event may be a security problem, and so is highlighted. */
  isAlarming: boolean;
}

/** The events of a whole tenant appear only in the console, and so are not in the catalogues. */
const EVENTS: Record<string, [text: string, icon: IconName]> = {
  'session.created': [t('common.signedIn'), 'signIn'],
  'session.revoked': [t('events.sessionRevoked'), 'signOut'],
  'session.anomaly': [t('common.unusualActivity'), 'warning'],
  'session.key_registered': [t('events.sessionKeyRegistered'), 'lock'],
  'session.sudo': [t('events.sessionSudo'), 'lock'],
  'session.extended': [t('events.sessionExtended'), 'clock'],
  'session.expiring': [t('events.sessionExpiring'), 'clock'],
  'session.expired': [t('events.sessionExpired'), 'clock'],
  'session.refreshed': [t('events.sessionRefreshed'), 'clock'],
  'session.reuse_ignored': [t('events.sessionReuseIgnored'), 'warning'],
  'sessions.listed': [t('events.sessionsListed'), 'list'],
  'sessions.purged': ['Ended sessions purged', 'list'],
  'login.failed': [t('events.loginFailed'), 'warning'],
  'user.registered': [t('events.userRegistered'), 'user'],
  'user.invited': [t('events.userInvited'), 'mail'],
  'user.password_changed': [t('common.passwordChanged'), 'lock'],
  'user.password_added': [t('events.userPasswordAdded'), 'lock'],
  'user.password_removed': [t('events.userPasswordRemoved'), 'lock'],
  'user.recovered': [t('events.userRecovered'), 'lock'],
  'user.sign_in_link_issued': [t('events.userSignInLinkIssued'), 'warning'],
  'user.passkey_added': [t('events.userPasskeyAdded'), 'key'],
  'user.passkey_renamed': [t('events.userPasskeyRenamed'), 'key'],
  'user.passkey_removed': [t('events.userPasskeyRemoved'), 'key'],
  'user.identity_linked': [t('events.userIdentityLinked'), 'link'],
  'user.identity_unlinked': [t('events.userIdentityUnlinked'), 'link'],
  'user.password_rejected': [t('events.userPasswordRejected'), 'warning'],
  'user.password_reset_requested': [t('events.userPasswordResetRequested'), 'mail'],
  'user.password_reset': [t('events.userPasswordReset'), 'lock'],
  'user.email_verified': [t('events.userEmailVerified'), 'mail'],
  'user.email_change_requested': [t('events.userEmailChangeRequested'), 'mail'],
  'user.email_changed': [t('events.userEmailChanged'), 'mail'],
  'user.mfa_started': [t('events.userMfaStarted'), 'shield'],
  'user.mfa_enabled': [t('events.userMfaEnabled'), 'shield'],
  'user.mfa_disabled': [t('events.userMfaDisabled'), 'shield'],
  'user.recovery_code_used': [t('events.userRecoveryCodeUsed'), 'shield'],
  'user.recovery_codes_replaced': [t('events.userRecoveryCodesReplaced'), 'shield'],
  'user.code_rejected': [t('events.userCodeRejected'), 'warning'],
  'user.disowned': [t('events.userDisowned'), 'warning'],
  'user.exported': [t('events.userExported'), 'download'],
  'user.deleted': [t('events.userDeleted'), 'user'],
  'user.role_changed': [t('events.userRoleChanged'), 'user'],
  'user.name_changed': [t('events.userNameChanged'), 'user'],
  'user.locale_changed': [t('events.userLocaleChanged'), 'user'],
  'user.groups_changed': [t('events.userGroupsChanged'), 'user'],
  'user.disabled': [t('events.userDisabled'), 'user'],
  'user.enabled': [t('events.userEnabled'), 'user'],
  'users.imported': ['Users imported', 'user'],
  'users.exported': ['All users exported', 'download'],
  'app.signed_in': [t('events.appSignedIn'), 'signIn'],
  'app.signed_out': [t('events.appSignedOut'), 'signOut'],
  'app.access_denied': [t('events.appAccessDenied'), 'lock'],
  'app.logout_acknowledged': [t('events.appLogoutAcknowledged'), 'check'],
  'app.logout_failed': [t('events.appLogoutFailed'), 'warning'],
  'device.trusted': [t('events.deviceTrusted'), 'shield'],
  'device.untrusted': [t('events.deviceUntrusted'), 'shield'],
  'device.forgotten': [t('events.deviceForgotten'), 'shield'],
  'tenant.created': ['Tenant created', 'sliders'],
  'policy.changed': ['Policy changed', 'sliders'],
  'logo.changed': ['Logo changed', 'sliders'],
  'logo.removed': ['Logo removed', 'sliders'],
  'client.created': ['Client created', 'box'],
  'client.updated': ['Client changed', 'box'],
  'client.secret_replaced': ['Client secret replaced', 'box'],
  'client.deleted': ['Client deleted', 'box'],
  'provider.created': ['Provider created', 'link'],
  'provider.updated': ['Provider changed', 'link'],
  'provider.deleted': ['Provider deleted', 'link'],
  'webhook.created': ['Webhook created', 'send'],
  'webhook.updated': ['Webhook changed', 'send'],
  'webhook.enabled': ['Webhook switched on', 'send'],
  'webhook.disabled': ['Webhook switched off', 'send'],
  'webhook.secret_replaced': ['Webhook secret replaced', 'send'],
  'webhook.tested': ['Webhook sent a test', 'send'],
  'webhook.replayed': ['Webhook delivery replayed', 'send'],
  'webhook.deleted': ['Webhook deleted', 'send'],
  'key.created': ['Signing key created', 'lock'],
  'key.retired': ['Signing key retired', 'lock'],
  'key.withdrawn': ['Signing key withdrawn', 'lock'],
};

/** More specific wording, by an event's `reason`, `kind` or `role`. */
const VARIANTS: Record<string, Record<string, string>> = {
  'session.revoked': {
    user: t('events.sessionRevoked.user'),
    admin: t('events.sessionRevoked.admin'),
    service: t('events.sessionRevoked.service'),
    evicted: t('events.sessionRevoked.evicted'),
    token_reuse: t('events.sessionRevoked.tokenReuse'),
    binding_mismatch: t('events.sessionRevoked.bindingMismatch'),
    password_changed: t('events.sessionRevoked.passwordChanged'),
    account_disabled: t('events.sessionRevoked.accountDisabled'),
    account_deleted: t('events.sessionRevoked.accountDeleted'),
    client_deleted: t('events.sessionRevoked.clientDeleted'),
    provider_logout: t('events.sessionRevoked.providerLogout'),
    provider_deleted: t('events.sessionRevoked.providerDeleted'),
    method_not_allowed: t('events.sessionRevoked.methodNotAllowed'),
    disowned: t('events.sessionRevoked.disowned'),
  },
  'app.signed_out': {
    access_lost: t('events.appSignedOut.accessLost'),
    token_reuse: t('events.appSignedOut.tokenReuse'),
    code_reuse: t('events.appSignedOut.codeReuse'),
  },
  'session.anomaly': {
    new_device: t('events.sessionAnomaly.newDevice'),
    new_location: t('events.sessionAnomaly.newLocation'),
    fingerprint_changed: t('events.sessionAnomaly.fingerprintChanged'),
    wrong_key: t('events.sessionAnomaly.wrongKey'),
    impossible_travel: t('events.sessionAnomaly.impossibleTravel'),
  },
  'login.failed': {
    unknown_account: t('events.loginFailed.unknownAccount'),
    wrong_password: t('events.loginFailed.wrongPassword'),
    wrong_code: t('events.loginFailed.wrongCode'),
    unverified_email: t('events.loginFailed.unverifiedEmail'),
    unconfirmed_address: t('events.loginFailed.unverifiedEmail'),
    wrong_passkey: t('events.loginFailed.wrongPasskey'),
    provider_required: t('events.loginFailed.providerRequired'),
    not_a_member: t('events.loginFailed.notAMember'),
    account_disabled: t('events.loginFailed.accountDisabled'),
    password_reset_required: t('events.loginFailed.passwordResetRequired'),
  },
  'user.role_changed': {
    admin: t('events.userRoleChanged.admin'),
    user: t('events.userRoleChanged.user'),
  },
};

const THEFT = ['token_reuse', 'code_reuse', 'binding_mismatch'];

export const EVENT_TYPES = Object.keys(EVENTS).sort();

export function tell({ type, details }: AuditEvent): Telling {
  const [text, icon] = EVENTS[type] ?? [type, 'list'];
  const variant = String(details.reason ?? details.kind ?? details.role);
  const isAlarming = icon === 'warning' || THEFT.includes(variant);
  const about = type.startsWith('app.') ? details.client_id : details.provider_id;
  const suffix = typeof about === 'string' ? ` (${about})` : '';
  return {
    text: (VARIANTS[type]?.[variant] ?? text) + suffix,
    device: deviceIn(details),
    icon,
    isAlarming,
  };
}

/** An attacker can choose `device_name`, so it is only shown beside the detected device. */
function deviceIn({ device_info: info, device_name: name }: AuditEvent['details']) {
  if (typeof info !== 'string') return undefined;
  const detected = deviceName(info);
  return typeof name === 'string' && name.trim() ? `${detected} (${name.trim()})` : detected;
}

const OUTSIDERS: Record<string, string> = {
  admin: t('events.byAnAdmin'),
  client: t('events.byAnApplication'),
};

/** Who made the request behind an event, if not the user, and from where. */
export function sourceOf({ actor, device_info, ip_address, details }: AuditEvent): string[] {
  const country = typeof details.country === 'string' && countryName(details.country);
  // "From" distinguishes the requesting device from the device that the event is about.
  const detected = device_info && deviceName(device_info);
  const device =
    detected && details.device_info ? t('events.fromDevice', { device: detected }) : detected;
  return [OUTSIDERS[actor.type], device, country, ip_address].flatMap((part) => part || []);
}
