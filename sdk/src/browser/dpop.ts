import type { DeviceKey } from './key-store.js';

/** A DPoP proof (RFC 9449) for one request. */
export async function signProof(
  key: DeviceKey,
  method: string,
  url: string,
  nonce: string | undefined,
): Promise<string> {
  const { kty, crv, x, y } = key.publicJwk;
  const header = { typ: 'dpop+jwt', alg: 'ES256', jwk: { kty, crv, x, y } };
  const jti = base64url(crypto.getRandomValues(new Uint8Array(16)));
  const claims = { jti, htm: method, htu: url, iat: Math.floor(Date.now() / 1000), nonce };
  const input = [header, claims].map((part) => base64url(utf8(JSON.stringify(part)))).join('.');
  return `${input}.${base64url(new Uint8Array(await key.sign(utf8(input))))}`;
}

function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

function base64url(bytes: Uint8Array): string {
  const base64 = btoa(String.fromCharCode(...bytes));
  return base64.replace(/\+/g, '-').replace(/\//g, '_').replace(/=+$/, '');
}
