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
  'user.password_changed': undefined;
  'user.password_rejected': undefined;
  'user.password_reset_requested': undefined;
  'user.password_reset': undefined;
  'user.email_verified': undefined;
  'user.email_change_requested': undefined;
  'user.email_changed': undefined;
  'user.mfa_started': undefined;
  'user.mfa_enabled': undefined;
  'user.mfa_disabled': undefined;
  'user.recovery_code_used': { remaining: number };
  'user.recovery_codes_replaced': undefined;
  'user.code_rejected': undefined;
  'user.disowned': {
    address_restored: boolean;
    second_factor_removed: boolean;
    recovery_codes_removed: boolean;
  };
  'user.exported': undefined;
  'user.deleted': undefined;
  'user.role_changed': { role: string };
  'user.name_changed': undefined;
  'user.groups_changed': { added: string[]; removed: string[] };
  'user.disabled': undefined;
  'user.enabled': undefined;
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
  'client.created': { client_id: string; allow: string | null; app?: object };
  'client.updated': { client_id: string; changes: object };
  'client.secret_replaced': { client_id: string; previous_secret_expires_at: Date };
  'client.deleted': { client_id: string };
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
