import type { Caller } from '../platform';
import { byUser, type Initiator } from './initiator';

/** The device that an event is about. See `deviceDetails`. */
interface DeviceDetails {
  device_info: string;
  device_name?: string;
}

/** An event about an app session has that session's id, and names the device's session here. */
interface AppDetails {
  client_id: string;
  parent_session_id: string;
}

interface IdentityDetails {
  identity_id: string;
  /** Null for an imported link that no provider has adopted. */
  provider_id: string | null;
}

export type AnomalyDetails = { country: string | null; previous_country?: string | null } & (
  | { kind: 'new_device' | 'new_location' | 'wrong_key' }
  | { kind: 'fingerprint_changed'; previous_device_info: string | undefined }
  | { kind: 'impossible_travel'; distance_km: number }
);

/**
 * Every type of event, and its `details`. Details never hold a secret or an e-mail address.
 * `AuditErasureRepository` must remove any other personal data that is added here.
 */
export interface EventCatalogue {
  'user.registered': { role: string };
  'user.invited': undefined;
  'user.password_changed': undefined;
  'user.password_added': undefined;
  'user.password_removed': undefined;
  'user.password_rejected': undefined;
  'user.password_reset_requested': undefined;
  'user.password_reset': undefined;
  /** A reset link was used, and no password was chosen. */
  'user.recovered': undefined;
  'user.sign_in_link_issued': undefined;
  'user.email_verified': undefined;
  'user.email_change_requested': undefined;
  'user.email_changed': undefined;
  'user.mfa_started': undefined;
  'user.mfa_enabled': undefined;
  'user.mfa_disabled': undefined;
  'user.recovery_code_used': { remaining: number };
  'user.recovery_codes_replaced': undefined;
  'user.code_rejected': undefined;
  'user.passkey_added': { passkey_id: string };
  'user.passkey_renamed': { passkey_id: string };
  'user.passkey_removed': { passkey_id: string };
  'user.identity_linked': IdentityDetails & { at_registration?: true };
  'user.identity_unlinked': IdentityDetails;
  'user.disowned': {
    address_restored: boolean;
    second_factor_removed: boolean;
    recovery_codes_removed: boolean;
    passkeys_removed?: number;
    identities_removed?: number;
  };
  'user.exported': undefined;
  'user.deleted': undefined;
  'user.role_changed': { role: string };
  'user.name_changed': undefined;
  'user.locale_changed': { from: string | null; to: string | null };
  'user.groups_changed': { added: string[]; removed: string[]; by_provider?: true };
  'user.disabled': { reason: 'recovery' } | undefined;
  'user.enabled': undefined;
  /** One for each batch of an import. */
  'users.imported': { source: string; count: number };
  'users.exported': undefined;
  'login.failed': { reason: string };
  'session.created': undefined;
  'session.refreshed': { repeated: true } | undefined;
  'session.reuse_ignored': undefined;
  'session.key_registered': undefined;
  'session.sudo': undefined;
  'session.anomaly': AnomalyDetails;
  'session.extended': DeviceDetails & { expires_at: Date };
  'session.expiring': DeviceDetails & { expires_at: Date };
  'session.revoked': DeviceDetails & { reason: string; scope?: 'tenant' };
  'session.expired': DeviceDetails & { ended_at: Date };
  'sessions.listed': undefined;
  'sessions.purged': { count: number };
  'app.signed_in': AppDetails & DeviceDetails;
  /** The device is unknown if a node of version 0.1.0 has deleted the session's row. */
  'app.signed_out': AppDetails & Partial<DeviceDetails> & { reason: string; guarded?: true };
  'app.access_denied': { client_id: string };
  'app.logout_acknowledged': { client_id: string; attempts: number };
  'app.logout_failed': { client_id: string; attempts: number };
  'device.trusted': DeviceDetails & { device_id: string };
  'device.untrusted': DeviceDetails & { device_id: string };
  'device.forgotten': DeviceDetails & { device_id: string };
  'tenant.created': { slug: string };
  'policy.changed': Record<string, unknown>;
  'logo.changed': undefined;
  'logo.removed': undefined;
  'client.created': { client_id: string; allow: string | null; app?: object };
  'client.updated': { client_id: string; changes: object };
  'client.secret_replaced': { client_id: string; previous_secret_expires_at: Date };
  'client.deleted': { client_id: string };
  'provider.created': { provider_id: string; settings: object };
  'provider.updated': { provider_id: string; changes: object };
  'provider.deleted': { provider_id: string };
  /** The rest of the URL may hold a secret. */
  'webhook.created': { webhook_id: string; origin: string; events: string[] };
  'webhook.updated': { webhook_id: string; origin: string; events: string[] };
  'webhook.enabled': { webhook_id: string };
  'webhook.disabled': { webhook_id: string; reason: 'admin' | 'gone' };
  'webhook.secret_replaced': { webhook_id: string; previous_secret_expires_at: Date };
  'webhook.tested': { webhook_id: string };
  'webhook.replayed': { webhook_id: string; event_id: string };
  'webhook.deleted': { webhook_id: string };
  'key.created': { kid: string; signs_from: Date };
  'key.retired': { kid: string };
  'key.withdrawn': { kid: string };
}

export type EventType = keyof EventCatalogue;

/** Fields common to all events: whom it is about, when it happened, and who caused it. */
export interface EventContext {
  tenantId: string;
  userId?: string;
  sessionId?: string;
  at: Date;
  by: Initiator;
}

type ContextOf<Type> = Type extends 'app.signed_out' ? Required<EventContext> : EventContext;

/** An event that is about to be recorded. Its `type` decides its `details`. */
export type NewEvent<Type extends EventType = EventType> = {
  [T in Type]: ContextOf<T> & { type: T } & (undefined extends EventCatalogue[T]
      ? { details?: EventCatalogue[T] }
      : { details: EventCatalogue[T] });
}[Type];

interface NamedDevice {
  deviceInfo: string;
  deviceName: string | null;
}

/**
 * Describes the device that an event is about. (The event's own `device_info` column is the actor's
 * device.) The names are copied, because the event outlives the session or device.
 */
export function deviceDetails({ deviceInfo, deviceName }: NamedDevice): DeviceDetails {
  return { device_info: deviceInfo, ...(deviceName && { device_name: deviceName }) };
}

/** Builds the event for something that a signed-in user did to their own account. */
export function callerEvent<Type extends EventType>(
  type: Type,
  caller: Caller,
  at: Date,
): EventContext & { type: Type } {
  const { tenantId, userId, sessionId } = caller;
  return { type, tenantId, userId, sessionId, at, by: byUser(caller) };
}

/** Routine events are frequent and uninformative: hidden by default, and purged sooner. */
export function isRoutine({ type, by }: NewEvent): boolean {
  return type === 'session.refreshed' || (type === 'sessions.listed' && by.actor.type === 'user');
}
