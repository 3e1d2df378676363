import { randomUUID } from 'node:crypto';
import { isUuid } from '../platform';
import { emailKey, isForeign } from '../users';
import type { CheckedUser } from './check-user';
import type { ImportOptions } from './import-options';
import type { Candidate, Outcome } from './read-users';
import type { CarriedPasskey, Link } from './sources/source';
import { type Holder, linkKey, type Taken } from './taken';

/** A user to store, with the links and passkeys that are free. */
export interface Arrival {
  id: string;
  externalId: string | null;
  user: CheckedUser;
  links: Link[];
  passkeys: CarriedPasskey[];
}

export type Decision = Outcome & { arrival?: Arrival };

/** An existing account is never changed. What a new one takes is added to `taken`. */
export function decideImport(
  { line, user, losses }: Candidate,
  taken: Taken,
  { dropFactors }: ImportOptions,
): Decision {
  const conflict = conflictOf(user, taken);
  if (conflict) return { line, ...conflict };

  const wanted = wantedIdOf(user);
  const id = wanted && !taken.byId.has(wanted) ? wanted : randomUUID();
  const externalId = user.externalId ?? (id === wanted ? null : (user.oldId ?? null));

  // A passkey holds the id of its user, and is good for no other.
  const offered = user.native?.passkeys ?? [];
  const usable = id === wanted ? offered : [];
  const passkeys = unclaimed(usable, ({ credentialId }) => credentialId, taken.credentialIds);
  const lost = [...losses.factors];
  if (passkeys.size < offered.length)
    lost.push("a passkey whose id, or whose user's id, is taken here");
  if (lost.length > 0 && !dropFactors) {
    const message = `${lost.join(' and ')} cannot carry over: --drop-factors imports the user without it`;
    return { line, result: 'refused', messages: [message] };
  }

  const messages = [...losses.warnings, ...lost.map((factor) => `${factor} is left out`)];
  const links = unclaimed(user.links, linkKey, taken.links);
  for (const link of user.links) {
    if (!links.has(linkKey(link)))
      messages.push(`the link to ${link.issuer} is left out: another account has it`);
  }

  const { email, passwordHash } = user;
  taken.add({ id, email, externalId, passwordHash, origin: 'imported', hasChangedEmail: false });
  for (const key of links.keys()) taken.links.add(key);
  for (const key of passkeys.keys()) taken.credentialIds.add(key);
  const arrival = {
    id,
    externalId,
    user,
    links: [...links.values()],
    passkeys: [...passkeys.values()],
  };
  return { line, result: 'imported', messages, arrival };
}

export function wantedIdOf({ oldId }: CheckedUser): string | undefined {
  return isUuid(oldId) ? oldId.toLowerCase() : undefined;
}

/** The external id that an earlier run would have stored. */
export function formerIdOf({ externalId, oldId }: CheckedUser): string | undefined {
  return externalId ?? oldId;
}

function conflictOf(user: CheckedUser, taken: Taken): Outcome | undefined {
  const formerId = formerIdOf(user);
  const byEmail = taken.byEmail.get(emailKey(user.email));
  const byId =
    taken.byExternalId.get(formerId ?? '') ??
    (user.native && taken.byId.get(wantedIdOf(user) ?? ''));

  if (byId) {
    if (byId.id === byEmail?.id || byId.hasChangedEmail) return alreadyImported(user, byId);
    return { result: 'refused', messages: ['its id belongs to an account with another address'] };
  }
  if (!byEmail) return undefined;
  if (byEmail.origin !== 'imported')
    return {
      result: 'skipped',
      messages: ['its address has an account already, which is left as it is'],
    };
  if (formerId === undefined) return alreadyImported(user, byEmail);
  return {
    result: 'refused',
    messages: ['its address belongs to an imported user with another id'],
  };
}

function alreadyImported({ passwordHash }: CheckedUser, holder: Holder): Outcome {
  // Once a hash has been replaced, there is nothing to compare with.
  const isComparable = holder.passwordHash === null || isForeign(holder.passwordHash);
  const differs = passwordHash !== null && isComparable && holder.passwordHash !== passwordHash;
  return {
    result: 'skipped',
    messages: differs ? ['the user is here already, with another password'] : [],
  };
}

/** By key, with repeats dropped. */
function unclaimed<T>(
  items: T[],
  keyOf: (item: T) => string,
  claimed: Set<string>,
): Map<string, T> {
  return new Map(
    items.map((item) => [keyOf(item), item] as const).filter(([key]) => !claimed.has(key)),
  );
}
