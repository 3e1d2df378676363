import { type Caller, type ClientCaller, NO_ORIGIN, type Origin } from '../platform';

export const ACTOR_TYPES = ['user', 'admin', 'client', 'system'] as const;

export interface Actor {
  type: (typeof ACTOR_TYPES)[number];
  id: string | null;
}

/** Who brought something about, and from where. */
export interface Initiator {
  actor: Actor;
  origin: Origin;
}

export const BY_SYSTEM: Initiator = { actor: { type: 'system', id: null }, origin: NO_ORIGIN };
export const BY_COMMAND: Initiator = { actor: { type: 'system', id: 'cli' }, origin: NO_ORIGIN };

export function byUser({ userId, origin }: { userId: string | null; origin: Origin }): Initiator {
  return { actor: { type: 'user', id: userId }, origin };
}

export function byAdmin({ userId, origin }: Caller): Initiator {
  return { actor: { type: 'admin', id: userId }, origin };
}

/** `origin` is the user's, where the client passes that on. */
export function byClient(client: ClientCaller, origin = client.origin): Initiator {
  return { actor: { type: 'client', id: client.clientId }, origin };
}

export type EventType =
  | 'user.registered'
  | 'user.password_changed'
  | 'user.password_rejected'
  | 'user.role_changed'
  | 'user.disabled'
  | 'user.enabled'
  | 'login.failed'
  | 'session.created'
  | 'session.refreshed'
  | 'session.reuse_ignored'
  | 'session.revoked'
  | 'session.expired'
  | 'sessions.listed'
  | 'sessions.purged'
  | 'tenant.created'
  | 'policy.changed'
  | 'client.created'
  | 'client.secret_replaced'
  | 'client.deleted'
  | 'key.created'
  | 'key.retired'
  | 'key.withdrawn';

export interface NewEvent {
  type: EventType;
  tenantId: string;
  userId?: string;
  sessionId?: string;
  at: Date;
  by: Initiator;
  /** Never a secret, and no free text. */
  details?: Record<string, unknown>;
}

/** Routine events are many and say little, so they are hidden by default and kept for less long. */
export function isRoutine({ type, by }: NewEvent): boolean {
  return type === 'session.refreshed' || (type === 'sessions.listed' && by.actor.type === 'user');
}
