import { Access } from './access.js';
import { Http } from './http.js';
import { IndexedStorage } from './indexed-storage.js';
import { Keeper } from './keeper.js';
import type { KeyStore } from './key-store.js';
import { canWriteCookies, RetryCookies } from './retry-cookies.js';
import { type TokenStorage, Vault } from './vault.js';

export interface ClientOptions {
  /** Latchkey's `PUBLIC_URL`. */
  url: string;
  /** A slug. `default` unless given. */
  tenant?: string;
  /** Where to keep the refresh and device tokens. Without one, they travel in cookies. */
  storage?: TokenStorage;
  /** Binds sessions to a key, without which a copy of `storage` refreshes nothing (DPoP). */
  keyStore?: KeyStore;
  /** Sent at sign-in and with every request, for session binding. Up to 255 characters. */
  deviceId?: string;
  /** Sent as `Accept-Language`, in place of the browser's. A new account gets its mail in it. */
  language?: string;
  /** How long to keep trying through an outage before a call rejects. 20 seconds unless given. */
  patienceMs?: number;
}

export const DEFAULT_PATIENCE_MS = 20_000;

/** The parts that keep a session alive. Latchkey's smallest page uses them without the client. */
export interface Core {
  http: Http;
  vault: Vault;
  access: Access;
  keeper: Keeper;
}

export function createCore(options: ClientOptions): Core {
  const { url, tenant = 'default', storage, deviceId, patienceMs = DEFAULT_PATIENCE_MS } = options;
  if (!/^https?:\/\/./.test(url)) throw new TypeError('`url` must be an http(s) address.');
  const { keyStore } = options;
  if (keyStore && !storage)
    throw new TypeError('`keyStore` needs a `storage`. A browser binds its cookies by itself.');
  const base = url.replace(/\/+$/, '');
  const withCookies = !storage;
  const name = `latchkey ${withCookies ? 'cookie' : 'body'} ${base} ${tenant}`;
  const http = new Http(base, tenant, deviceId, options.language);
  // Keychains allow few characters in a key.
  const vault = new Vault(storage ?? new IndexedStorage(), name.replace(/[^\w.-]+/g, '_'));
  const access = new Access(name, withCookies);
  const keeper = new Keeper(http, vault, access, {
    withCookies,
    patienceMs,
    keyStore,
    retryCookies: withCookies && canWriteCookies() ? new RetryCookies(base, tenant) : undefined,
  });
  return { http, vault, access, keeper };
}
