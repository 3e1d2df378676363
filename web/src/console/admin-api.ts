import type { AuditPage, User } from '@latchkey/sdk';
import { to } from '../api/addresses';

export interface ManagedUser extends User {
  disabled: boolean;
}

export interface UserPage {
  users: ManagedUser[];
  next_cursor: string | null;
}

export interface TenantAuditPage extends AuditPage {
  /** By id, for whoever on the page has an account. */
  emails: Record<string, string>;
}

export interface Stats {
  live_sessions: number;
  days: { date: string; sign_ins: number; revocations: number; anomalies: number }[];
}

export interface Client {
  client_id: string;
  public: boolean;
  allow: 'manage' | 'introspect' | null;
  built_in: boolean;
  created_at: string;
  previous_secret_expires_at: string | null;
}

export interface ClientPage {
  clients: Client[];
  next_cursor: string | null;
}

export type Policy = Record<string, string | number | boolean | string[]>;

/**
 * An application may name its users as it likes, and browsers resolve dots in a path however they
 * are escaped: `/admin/users/../sessions` is the route that signs out everyone.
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

/** A user id may be `constructor`, so only the reply's own members count. */
export function emailIn({ emails }: TenantAuditPage, id: string | null): string | undefined {
  return id !== null && Object.hasOwn(emails, id) ? emails[id] : undefined;
}
