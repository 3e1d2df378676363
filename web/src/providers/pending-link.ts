import useSWR, { mutate } from 'swr';
import { TENANT } from '../api/addresses';
import { expiringStore } from '../api/expiring-store';
import { latchkey } from '../api/latchkey';
import { type ProviderLabel, TRIP_MS } from './trip';

/** A provider's proof for an address that already has an account, whose owner must now sign in to it. */
interface PendingLink {
  provider: ProviderLabel;
  email: string;
  proof: string;
}

const KEY = 'pending link';

/** One for each tenant. */
const links = expiringStore<PendingLink & { id: string; expiresAt: number }>('link', 5);

export function usePendingLink(): PendingLink | undefined {
  const read = () => links.find(TENANT) ?? null;
  return useSWR(KEY, read, { fallbackData: read() }).data ?? undefined;
}

export function keepPendingLink(link: PendingLink): void {
  links.save({ ...link, id: TENANT, expiresAt: Date.now() + TRIP_MS });
  void mutate(KEY, link);
}

/** Returns the link that it dropped. */
export function dropPendingLink(): PendingLink | undefined {
  const link = links.find(TENANT);
  links.drop({ id: TENANT });
  void mutate(KEY, null);
  return link;
}

export async function linkIdentity(proof: string): Promise<void> {
  await latchkey.request('POST', '/auth/identities', { body: { provider_proof: proof } });
}
