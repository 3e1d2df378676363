import type { AuditEvent } from '@latchkey/sdk';
import type { IconName } from '../ui/icon';
import { countryName } from './quantities';

export interface Telling {
  text: string;
  /** The device that the event is about, which may not be the one that made the request. */
  device?: string;
  icon: IconName;
  /** Whether the event may be a security problem, and so is highlighted. */
  isAlarming: boolean;
}

const EVENTS: Record<string, [text: string, icon: IconName]> = {
  'session.created': ['Signed in', 'signIn'],
  'session.revoked': ['Signed out', 'signOut'],
  'session.anomaly': ['Unusual activity', 'warning'],
  'session.key_registered': ['Session locked to its device', 'lock'],
  'session.sudo': ['Identity confirmed', 'lock'],
  'session.extended': ['Session extended', 'clock'],
  'session.expiring': ['A session will end within 7 days', 'clock'],
  'session.expired': ['A session expired', 'clock'],
  'session.refreshed': ['Session refreshed', 'clock'],
  'session.reuse_ignored': ['A spent token was used again, and refused', 'warning'],
  'sessions.listed': ['List of sessions viewed', 'list'],
  'sessions.purged': ['Ended sessions purged', 'list'],
  'login.failed': ['Sign-in failed', 'warning'],
  'user.registered': ['Account created', 'user'],
  'user.invited': ['Invitation sent', 'mail'],
  'user.password_changed': ['Password changed', 'lock'],
  'user.password_added': ['Password added', 'lock'],
  'user.password_removed': ['Password removed', 'lock'],
  'user.recovered': ['Account recovered, with no password', 'lock'],
  'user.sign_in_link_issued': ['A sign-in link was made on the command line', 'warning'],
  'user.passkey_added': ['Passkey added', 'key'],
  'user.passkey_renamed': ['Passkey renamed', 'key'],
  'user.passkey_removed': ['Passkey removed', 'key'],
  'user.identity_linked': ['Provider linked', 'link'],
  'user.identity_unlinked': ['Provider unlinked', 'link'],
  'user.password_rejected': ['A wrong password was entered', 'warning'],
  'user.password_reset_requested': ['Password reset requested', 'mail'],
  'user.password_reset': ['Password reset', 'lock'],
  'user.email_verified': ['E-mail address confirmed', 'mail'],
  'user.email_change_requested': ['Change of e-mail address requested', 'mail'],
  'user.email_changed': ['E-mail address changed', 'mail'],
  'user.mfa_started': ['Authenticator app set-up begun', 'shield'],
  'user.mfa_enabled': ['Two-step sign-in turned on', 'shield'],
  'user.mfa_disabled': ['Two-step sign-in turned off', 'shield'],
  'user.recovery_code_used': ['A recovery code was used', 'shield'],
  'user.recovery_codes_replaced': ['New recovery codes were made', 'shield'],
  'user.code_rejected': ['A wrong code was entered', 'warning'],
  'user.disowned': ['Account locked with “This wasn’t me”', 'warning'],
  'user.exported': ['Data exported', 'download'],
  'user.deleted': ['Account deleted', 'user'],
  'user.role_changed': ['Role changed', 'user'],
  'user.name_changed': ['Name changed', 'user'],
  'user.groups_changed': ['Groups changed', 'user'],
  'user.disabled': ['Account disabled', 'user'],
  'user.enabled': ['Account enabled', 'user'],
  'users.imported': ['Users imported', 'user'],
  'users.exported': ['All users exported', 'download'],
  'app.signed_in': ['Signed in to an app', 'signIn'],
  'app.signed_out': ['Signed out of an app', 'signOut'],
  'app.access_denied': ['Refused by an app, for lack of a group', 'lock'],
  'app.logout_acknowledged': ['An app confirmed the sign-out', 'check'],
  'app.logout_failed': ['An app never confirmed the sign-out', 'warning'],
  'device.trusted': ['A device was trusted', 'shield'],
  'device.untrusted': ['A device is no longer trusted', 'shield'],
  'device.forgotten': ['A device was forgotten', 'shield'],
  'tenant.created': ['Tenant created', 'sliders'],
  'policy.changed': ['Policy changed', 'sliders'],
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
    user: 'A device was signed out',
    admin: 'An administrator signed a device out',
    service: 'An application signed a device out',
    evicted: 'The oldest device was signed out to make room',
    token_reuse: 'A device was signed out, as its token may have been stolen',
    binding_mismatch: 'A session was used from elsewhere, and signed out',
    password_changed: 'A device was signed out by a change of password',
    account_disabled: 'A device was signed out, as the account was disabled',
    account_deleted: 'A device was signed out, as the account was deleted',
    client_deleted: 'A device was signed out, as its application was removed',
    provider_logout: 'A device was signed out at its provider',
    provider_deleted: 'A device was signed out, as its provider was removed',
    method_not_allowed: 'A device was signed out, as its way of signing in no longer counts',
    disowned: 'A device was signed out with “This wasn’t me”',
  },
  'app.signed_out': {
    access_lost: 'Signed out of an app, as its access changed',
    token_reuse: 'Signed out of an app, as its token may have been stolen',
    code_reuse: 'Signed out of an app, as its sign-in code was used twice',
  },
  'session.anomaly': {
    new_device: 'Sign-in from a new device',
    new_location: 'Sign-in from a new country',
    fingerprint_changed: 'A session moved to another browser or country',
    wrong_key: 'A copy of a session was tried on another device, and refused',
    impossible_travel: 'Activity from two places too far apart to travel between',
  },
  'login.failed': {
    unknown_account: 'Sign-in failed: no such account',
    wrong_password: 'Sign-in failed: wrong password',
    wrong_code: 'Sign-in failed: wrong code',
    unverified_email: 'Sign-in failed: address not confirmed',
    unconfirmed_address: 'Sign-in failed: address not confirmed',
    wrong_passkey: 'Sign-in failed: passkey not accepted',
    provider_required: 'Sign-in failed: the account must use its provider',
    not_a_member: 'Sign-in failed: not allowed at that provider',
    account_disabled: 'Sign-in failed: account disabled',
    password_reset_required: 'Sign-in failed: the password must be reset',
  },
  'user.role_changed': { admin: 'Made an admin', user: 'No longer an admin' },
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
  return typeof name === 'string' && name.trim() ? `${info} (${name.trim()})` : info;
}

const OUTSIDERS: Record<string, string> = { admin: 'By an admin', client: 'By an application' };

/** Who made the request behind an event, if not the user, and from where. */
export function sourceOf({ actor, device_info, ip_address, details }: AuditEvent): string[] {
  const country = typeof details.country === 'string' && countryName(details.country);
  // "From" distinguishes the requesting device from the device that the event is about.
  const device = device_info && details.device_info ? `From ${device_info}` : device_info;
  return [OUTSIDERS[actor.type], device, country, ip_address].flatMap((part) => part || []);
}
