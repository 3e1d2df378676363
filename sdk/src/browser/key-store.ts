import { transact } from './indexed-storage.js';

/** An ECDSA key on the curve P-256. Its private half is only ever used through `sign`. */
export interface DeviceKey {
  publicJwk: { kty?: string; crv?: string; x?: string; y?: string };
  /** ECDSA with SHA-256. Resolves to the 64 bytes of r and s, as WebCrypto gives them, and not DER. */
  sign(data: Uint8Array): Promise<ArrayBuffer | Uint8Array>;
}

/** Keeps one key. Implement it over the Secure Enclave or Android's Keystore, or use `createKeyStore`. */
export interface KeyStore {
  /** Undefined if there is no key yet. Reject if there may be one that cannot be read just now. */
  load(): Promise<DeviceKey | undefined>;
  create(): Promise<DeviceKey>;
}

/** Keeps objects as they are, as IndexedDB and a `Map` do. */
export interface KeyPairStorage {
  get(name: string): unknown;
  set(name: string, pair: object): unknown;
}

const NAME = 'latchkey_device_key';
const ES256 = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

const INDEXED_DB: KeyPairStorage = {
  get: (name) => transact((store) => store.get(name)),
  set: (name, pair) => transact((store) => store.put(pair, name)),
};

/** A WebCrypto key that scripts can use but not export, kept in IndexedDB unless given a place. */
export function createKeyStore(pairs = INDEXED_DB): KeyStore {
  return {
    async load() {
      const pair = (await pairs.get(NAME)) as CryptoKeyPair | null | undefined;
      return pair ? deviceKeyOf(pair) : undefined;
    },
    async create() {
      const pair = await crypto.subtle.generateKey(ES256, false, ['sign', 'verify']);
      await pairs.set(NAME, pair);
      return deviceKeyOf(pair);
    },
  };
}

async function deviceKeyOf({ publicKey, privateKey }: CryptoKeyPair): Promise<DeviceKey> {
  return {
    publicJwk: await crypto.subtle.exportKey('jwk', publicKey),
    sign: (data) => crypto.subtle.sign(ES256, privateKey, new Uint8Array(data)),
  };
}
