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
  'session.revoked': [t('events.signedOut'), 'signOut'],
  'session.anomaly': [t('common.unusualActivity'), 'warning'],
  'session.key_registered': [t('events.sessionLockedToItsDevice'), 'lock'],
  'session.sudo': [t('events.identityConfirmed'), 'lock'],
  'session.extended': [t('events.sessionExtended'), 'clock'],
  'session.expiring': [t('events.sessionEndWithin7Days'), 'clock'],
  'session.expired': [t('events.aSessionExpired'), 'clock'],
  'session.refreshed': [t('events.sessionRefreshed'), 'clock'],
  'session.reuse_ignored': [t('events.spentTokenUsedAgainAndRefused'), 'warning'],
  'sessions.listed': [t('events.listOfSessionsViewed'), 'list'],
  'sessions.purged': ['Ended sessions purged', 'list'],
  'login.failed': [t('events.signInFailed'), 'warning'],
  'user.registered': [t('events.accountCreated'), 'user'],
  'user.invited': [t('events.invitationSent'), 'mail'],
  'user.password_changed': [t('common.passwordChanged'), 'lock'],
  'user.password_added': [t('events.passwordAdded'), 'lock'],
  'user.password_removed': [t('events.passwordRemoved'), 'lock'],
  'user.recovered': [t('events.accountRecoveredWithNoPassword'), 'lock'],
  'user.sign_in_link_issued': [t('events.signInLinkMadeOnCommand'), 'warning'],
  'user.passkey_added': [t('events.passkeyAdded'), 'key'],
  'user.passkey_renamed': [t('events.passkeyRenamed'), 'key'],
  'user.passkey_removed': [t('events.passkeyRemoved'), 'key'],
  'user.identity_linked': [t('events.providerLinked'), 'link'],
  'user.identity_unlinked': [t('events.providerUnlinked'), 'link'],
  'user.password_rejected': [t('events.wrongPasswordEntered'), 'warning'],
  'user.password_reset_requested': [t('events.passwordResetRequested'), 'mail'],
  'user.password_reset': [t('events.passwordReset'), 'lock'],
  'user.email_verified': [t('events.emailAddressConfirmed'), 'mail'],
  'user.email_change_requested': [t('events.changeEmailAddressRequested'), 'mail'],
  'user.email_changed': [t('events.emailAddressChanged'), 'mail'],
  'user.mfa_started': [t('events.authenticatorAppSetUpBegun'), 'shield'],
  'user.mfa_enabled': [t('events.twoStepSignInTurned'), 'shield'],
  'user.mfa_disabled': [t('events.twoStepSignInTurnedOff'), 'shield'],
  'user.recovery_code_used': [t('events.recoveryCodeUsed'), 'shield'],
  'user.recovery_codes_replaced': [t('events.newRecoveryCodesMade'), 'shield'],
  'user.code_rejected': [t('events.wrongCodeEntered'), 'warning'],
  'user.disowned': [t('events.accountLockedWithWasntMe'), 'warning'],
  'user.exported': [t('events.dataExported'), 'download'],
  'user.deleted': [t('events.accountDeleted'), 'user'],
  'user.role_changed': [t('events.roleChanged'), 'user'],
  'user.name_changed': [t('events.nameChanged'), 'user'],
  'user.locale_changed': [t('events.languageChanged'), 'user'],
  'user.groups_changed': [t('events.groupsChanged'), 'user'],
  'user.disabled': [t('events.accountDisabled'), 'user'],
  'user.enabled': [t('events.accountEnabled'), 'user'],
  'users.imported': ['Users imported', 'user'],
  'users.exported': ['All users exported', 'download'],
  'app.signed_in': [t('events.signedInToApp'), 'signIn'],
  'app.signed_out': [t('events.signedOutApp'), 'signOut'],
  'app.access_denied': [t('events.refusedByAppForLack'), 'lock'],
  'app.logout_acknowledged': [t('events.appConfirmedSignOut'), 'check'],
  'app.logout_failed': [t('events.appNeverConfirmedSignOut'), 'warning'],
  'device.trusted': [t('events.aDeviceWasTrusted'), 'shield'],
  'device.untrusted': [t('events.deviceNoLongerTrusted'), 'shield'],
  'device.forgotten': [t('events.aDeviceWasForgotten'), 'shield'],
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
    user: t('events.deviceSignedOut'),
    admin: t('events.administratorSignedDeviceOut'),
    service: t('events.applicationSignedDeviceOut'),
    evicted: t('events.oldestDeviceSignedOutToMake'),
    token_reuse: t('events.deviceSignedOutAsIts'),
    binding_mismatch: t('events.sessionUsedFromElsewhereAndSigned'),
    password_changed: t('events.deviceSignedOutByChange'),
    account_disabled: t('events.deviceSignedOutAsAccount'),
    account_deleted: t('events.deviceSignedOutAsAccountDeleted'),
    client_deleted: t('events.deviceSignedOutAsItsApplication'),
    provider_logout: t('events.deviceSignedOutAtIts'),
    provider_deleted: t('events.deviceSignedOutAsItsProvider'),
    method_not_allowed: t('events.deviceSignedOutAsItsWay'),
    disowned: t('events.deviceSignedOutWithWasnt'),
  },
  'app.signed_out': {
    access_lost: t('events.signedOutAppAsIts'),
    token_reuse: t('events.signedOutAppAsItsToken'),
    code_reuse: t('events.signedOutAppAsItsSign'),
  },
  'session.anomaly': {
    new_device: t('events.signInFromNewDevice'),
    new_location: t('events.signInFromNewCountry'),
    fingerprint_changed: t('events.sessionMovedToAnotherBrowser'),
    wrong_key: t('events.copySessionTriedOnAnother'),
    impossible_travel: t('events.activityFromTwoPlacesToo'),
  },
  'login.failed': {
    unknown_account: t('events.signInFailedNoSuch'),
    wrong_password: t('events.signInFailedWrongPassword'),
    wrong_code: t('events.signInFailedWrongCode'),
    unverified_email: t('events.signInFailedAddressNotConfirmed'),
    unconfirmed_address: t('events.signInFailedAddressNotConfirmed'),
    wrong_passkey: t('events.signInFailedPasskeyNotAccepted'),
    provider_required: t('events.signInFailedAccountMust'),
    not_a_member: t('events.signInFailedNotAllowed'),
    account_disabled: t('events.signInFailedAccountDisabled'),
    password_reset_required: t('events.signInFailedPasswordMust'),
  },
  'user.role_changed': { admin: t('events.madeAnAdmin'), user: t('events.noLongerAnAdmin') },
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
