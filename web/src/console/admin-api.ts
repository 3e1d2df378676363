import type { AuditPage, User } from '@latchkey/sdk';
import { to } from '../api/addresses';

export interface ManagedUser extends User {
  disabled: boolean;
  invitation_pending: boolean;
}

export interface UserPage {
  users: ManagedUser[];
  next_cursor: string | null;
}

export interface TenantAuditPage extends AuditPage {
  /** E-mail addresses by user id, for the users on this page who have an account. */
  emails: Record<string, string>;
}

export interface Stats {
  live_sessions: number;
  device_bound_sessions: number;
  days: { date: string; sign_ins: number; revocations: number; anomalies: number }[];
}

export interface Client {
  client_id: string;
  public: boolean;
  allow: 'manage' | 'introspect' | null;
  built_in: boolean;
  name: string | null;
  redirect_uris: string[];
  post_logout_redirect_uris: string[];
  backchannel_logout_uri: string | null;
  allowed_groups: string[];
  api_access: boolean;
  guard: string | null;
  require_dpop: boolean;
  manage_users: boolean;
  created_at: string;
  previous_secret_expires_at: string | null;
}

export interface ChangedClient extends Client {
  client_secret?: string | null;
  warnings: string[];
}

export const CLIENTS = '/admin/clients';

/** It has a redirect URI, or else a secret that is good for nothing else. */
export function usesOpenId(client: Client): boolean {
  return (
    client.redirect_uris.length > 0 || (!client.public && !client.allow && !client.manage_users)
  );
}

export function clientPath({ client_id }: Client): string {
  return `${CLIENTS}/${encodeURIComponent(client_id)}`;
}

export interface ClientPage {
  clients: Client[];
  next_cursor: string | null;
}

export interface Provider {
  id: string;
  type: 'oidc' | 'google' | 'entra' | 'github';
  name: string;
  issuer: string;
  client_id: string;
  scopes: string[];
  groups_claim: string | null;
  restrict_to: string[];
  admit_users: boolean;
  exclusive: boolean;
  callback_uri: string;
  backchannel_logout_uri: string | null;
}

export const PROVIDERS = '/admin/providers';

/** For how long a replaced secret is still used. */
export const OVERLAPS = { '1h': 'An hour', '1d': 'A day', '7d': 'A week', '0s': 'Stop it now' };

export interface Webhook {
  id: string;
  url: string;
  events: string[];
  enabled: boolean;
  disabled_reason: 'admin' | 'gone' | null;
  failing_since: string | null;
  last_failure: string | null;
  undelivered_count: number;
  previous_secret_expires_at: string | null;
}

export const WEBHOOKS = '/admin/webhooks';

export function webhookPath({ id }: Webhook): string {
  return `${WEBHOOKS}/${id}`;
}

export type Policy = Record<string, string | number | boolean | string[]>;

/**
 * Whether a user id is safe in a URL path. External ids can be `.` or `..`, which browsers resolve
 * even when escaped: `/admin/users/../sessions` would sign out everyone.
 */
export function isAddressable(userId: string): boolean {
  return !/^\.{0,2}$/.test(userId);
}

export function userPath(id: string): string {
  return `/admin/users/${encodeURIComponent(id)}`;
}

export function toUser(id: string): string {
  return to('/users', { id });
}

/** A user id may be `constructor`, so check own properties only. */
export function emailIn({ emails }: TenantAuditPage, id: string | null): string | undefined {
  return id !== null && Object.hasOwn(emails, id) ? emails[id] : undefined;
}
