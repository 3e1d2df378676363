// The API's replies, with its own field names. Times are RFC 3339 strings.

export interface User {
  id: string;
  /** The id in the system that the user was imported from. */
  external_id: string | null;
  /** The language of the user's mail. */
  locale: string | null;
  email: string;
  email_verified: boolean;
  name: string | null;
  groups: string[];
  /** From providers. They count as `groups` do. */
  provider_groups: string[];
  role: 'user' | 'admin';
  has_password: boolean;
  mfa_enabled: boolean;
  /** Only while `mfa_enabled`. */
  recovery_codes_remaining?: number;
  created_at: string;
}

export interface Passkey {
  id: string;
  name: string;
  is_synced: boolean;
  created_at: string;
  last_used_at: string | null;
}

export type SignInMethod = 'password' | 'passkey' | 'provider' | 'link' | 'totp' | 'recovery_code';

export type DeviceType = 'desktop' | 'mobile' | 'tablet' | 'tv' | 'console' | 'other';

export interface Session {
  id: string;
  user_id: string;
  client_id: string;
  user_agent: string | null;
  device_info: string;
  device_type: DeviceType;
  device_id: string | null;
  device_name: string | null;
  ip_address: string | null;
  location: string;
  city: string | null;
  country: string | null;
  created_at: string;
  last_activity: string;
  last_refreshed_at: string | null;
  expires_at: string;
  is_current: boolean;
  is_trusted: boolean;
  sign_in_methods: SignInMethod[];
  provider_name: string | null;
  /** Whether its refresh token works only with a key on the device. */
  is_device_bound: boolean;
  /** The latest sign-in first. An app appears once for each session that it has on the device. */
  apps: SessionApp[];
}

export interface SessionApp {
  client_id: string;
  name: string;
  /** Pass it to `sessions.revoke` to sign the app out of this device. */
  session_id: string;
  scopes: string[];
  created_at: string;
  last_refreshed_at: string | null;
}

/** The receipt for an app session that has ended. */
export interface SignOut {
  client_id: string;
  name: string;
  status: 'blocked' | 'acknowledged' | 'retrying' | 'failed' | 'not_notified';
  session_id: string;
  parent_session_id: string;
  device_info: string | null;
  device_name: string | null;
  reason: string;
  attempts: number;
  signed_out_at: string;
  updated_at: string;
}

export interface SignOutPage {
  sign_outs: SignOut[];
  next_cursor: string | null;
}

export interface SessionPage {
  sessions: Session[];
  total_count: number;
  next_cursor: string | null;
}

export interface TrustedDevice {
  id: string;
  device_info: string;
  device_type: DeviceType;
  device_name: string | null;
  location: string;
  country: string | null;
  last_seen_at: string;
  trusted_until: string;
  is_current: boolean;
}

export interface AuditEvent {
  id: string;
  type: string;
  occurred_at: string;
  user_id: string | null;
  session_id: string | null;
  actor: { type: 'user' | 'admin' | 'client' | 'system'; id: string | null };
  ip_address: string | null;
  device_info: string | null;
  details: Record<string, unknown>;
}

export interface AuditPage {
  events: AuditEvent[];
  next_cursor: string | null;
}

export interface Analytics {
  logins_by_day: { date: string; count: number }[];
  logins_by_week: { date: string; count: number }[];
  devices: { device_info: string; count: number }[];
  locations: { location: string; country: string | null; count: number }[];
  anomalies: AuditEvent[];
}

export interface RevokedCount {
  revoked_count: number;
}

/** `tenant` is the slug of the tenant that the link belonged to. */
export interface LinkOutcome {
  message: string;
  tenant: string;
  /** After a reset in a tenant that has no passwords: for `signIn`, as `linkToken`. */
  link_token?: string;
  /** The recovery removed something that the tenant requires, so an admin must enable the account. */
  account_disabled?: true;
}
