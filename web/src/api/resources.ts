import { hasCode, type Passkey, type Session, type SessionPage, type User } from '@latchkey/sdk';
import useSWR, { type SWRConfiguration } from 'swr';
import useSWRInfinite from 'swr/infinite';
import type { ProviderLabel } from '../providers/trip';
import type { Query } from './addresses';
import { latchkey } from './latchkey';

/** Something that is being fetched. */
export interface Resource<T> {
  data: T | undefined;
  error: unknown;
  isValidating: boolean;
  mutate: () => Promise<unknown>;
}

export interface Paged<Page> extends Resource<Page[]> {
  /** Absent at the end of the list. */
  loadMore?: () => void;
  isLoadingMore: boolean;
}

export interface SignInRules {
  allow_registration: boolean;
  password_min_length: number;
  require_verified_email: boolean;
  allow_passwords: boolean;
  passkey_rp_id: string | null;
  providers: ProviderLabel[];
}

export interface Identity {
  id: string;
  provider_id: string | null;
  provider_name: string;
  email: string | null;
  is_exclusive: boolean;
  created_at: string;
  last_used_at: string | null;
}

/** Codes of transient errors. */
export const PASSING = ['rate_limited', 'network_error', 'unavailable', 'refresh_conflict'];

export const FETCHING: SWRConfiguration = {
  onErrorRetry(error: unknown, _key, _config, retry, options) {
    if (!hasCode(error, ...PASSING)) return;
    setTimeout(() => void retry({ ...options, dedupe: false }), (error.retryAfter ?? 3) * 1000);
  },
};

export function useResource<T>(path: string, query?: Query) {
  return useSWR<T, unknown>([path, query], () => latchkey.request<T>('GET', path, { query }));
}

export function usePaged<Page extends { next_cursor: string | null }>(
  path: string,
  query: Query = {},
): Paged<Page> {
  const { data, error, isValidating, mutate, size, setSize } = useSWRInfinite<Page, unknown>(
    (_, last: Page | null) =>
      last?.next_cursor === null ? null : { path, query: { ...query, cursor: last?.next_cursor } },
    (page: { path: string; query: Query }) => latchkey.request<Page>('GET', page.path, page),
  );
  return {
    data,
    error,
    isValidating,
    mutate,
    loadMore: data?.at(-1)?.next_cursor ? () => void setSize(data.length + 1) : undefined,
    isLoadingMore: isValidating && size > (data?.length ?? 0),
  };
}

export function useMe() {
  return useResource<User>('/auth/me');
}

/** `owner` is the path of another user, for an admin. */
export function usePasskeys(owner = '/auth') {
  return useResource<{ passkeys: Passkey[] }>(`${owner}/passkeys`);
}

export function useIdentities(owner = '/auth') {
  return useResource<{ identities: Identity[] }>(`${owner}/identities`);
}

export function useSignInRules() {
  return useSWR<SignInRules, unknown>('/auth/policy', (path: string) =>
    latchkey.requestAnonymously<SignInRules>('GET', path),
  );
}

/**
 * Listing sessions has a tight rate limit, which all of a user's tabs share. So the list is fetched
 * rarely, and changes are applied to the cached copy.
 */
export function useSessions(path: string, config?: SWRConfiguration) {
  const list = useSWR<Session[], unknown>(path, everySession, {
    dedupingInterval: 45_000,
    ...config,
  });
  const edit = (change: (sessions: Session[]) => Session[]) =>
    void list.mutate((sessions = []) => change(sessions), { revalidate: false });
  return {
    list,
    keep: (isLive: (session: Session) => boolean) => edit((all) => all.filter(isLive)),
    replace: (next: Session) => edit((all) => all.map((old) => (old.id === next.id ? next : old))),
  };
}

async function everySession(path: string): Promise<Session[]> {
  const sessions = new Map<string, Session>();
  let cursor: string | null = null;
  do {
    const page: SessionPage = await latchkey.request('GET', path, {
      query: { limit: 200, cursor },
    });
    for (const session of page.sessions) sessions.set(session.id, session);
    cursor = page.next_cursor;
  } while (cursor);
  return [...sessions.values()].sort((a, b) => Number(b.is_current) - Number(a.is_current));
}

const GONE = ['session', 'device', 'client', 'passkey', 'identity', 'provider', 'webhook'].map(
  (thing) => `${thing}_not_found`,
);

/** Makes a delete idempotent: it is not an error if the target is already gone. */
export async function unlessGone(request: Promise<unknown>): Promise<void> {
  await request.catch((error: unknown) => {
    if (!hasCode(error, ...GONE)) throw error;
  });
}
