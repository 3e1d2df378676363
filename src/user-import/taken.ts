import { emailKey, type User } from '../users';
import type { Link } from './sources/source';

/** An account that has a row's address or one of its ids. */
export type Holder = Pick<User, 'id' | 'email' | 'externalId' | 'origin' | 'passwordHash'> & {
  hasChangedEmail: boolean;
};

/** What the accounts that are stored, or about to be, have taken. */
export class Taken {
  readonly byEmail = new Map<string, Holder>();
  readonly byExternalId = new Map<string, Holder>();
  /** Ids are unique across tenants. Null stands for an account of another tenant. */
  readonly byId = new Map<string, Holder | null>();
  /** From `linkKey`. */
  readonly links = new Set<string>();
  readonly credentialIds = new Set<string>();

  add(holder: Holder): void {
    this.byEmail.set(emailKey(holder.email), holder);
    this.byId.set(holder.id, holder);
    if (holder.externalId !== null) this.byExternalId.set(holder.externalId, holder);
  }
}

export function linkKey({ issuer, subject }: Link): string {
  return `${issuer} ${subject}`;
}
