import {
  calculateJwkThumbprint,
  compactVerify,
  EmbeddedJWK,
  exportJWK,
  exportSPKI,
  type JWTPayload,
  type KeyLike,
} from 'jose';
import { createPublicKey } from 'node:crypto';

export const DPOP_ALGORITHMS = ['ES256', 'ES384', 'ES512', 'PS256', 'RS256'];
export const DBSC_ALGORITHMS = ['ES256', 'RS256'];

/** Room for an RSA key of 4096 bits and its signature. */
export const MAX_PROOF_LENGTH = 4096;

const ALGORITHMS = { 'dpop+jwt': DPOP_ALGORITHMS, 'dbsc+jwt': DBSC_ALGORITHMS };

export interface SignedProof {
  claims: JWTPayload & { jti: string };
  key: KeyLike | Uint8Array;
}

/**
 * Verifies a proof's type and signature: by `publicKey` if given, or else by the key in its own
 * header. It checks no time, since the device's clock may be wrong. Undefined for any fault.
 */
export async function verifyProof(
  jwt: string,
  type: keyof typeof ALGORITHMS,
  publicKey?: string,
): Promise<SignedProof | undefined> {
  if (jwt.length > MAX_PROOF_LENGTH) return undefined;
  try {
    const { protectedHeader, payload, key } = await compactVerify(
      jwt,
      publicKey === undefined ? EmbeddedJWK : () => createPublicKey(publicKey),
      { algorithms: ALGORITHMS[type] },
    );
    const claims = JSON.parse(Buffer.from(payload).toString()) as JWTPayload;
    const { jti } = claims;
    const isWhole = protectedHeader.typ === type && typeof jti === 'string' && jti !== '';
    return isWhole ? { claims: { ...claims, jti }, key } : undefined;
  } catch {
    // Besides its own errors, jose passes on those of a key that Node cannot import.
    return undefined;
  }
}

export function pemOf({ key }: SignedProof): Promise<string> {
  return exportSPKI(key as KeyLike);
}

export async function thumbprintOf({ key }: SignedProof): Promise<string> {
  return calculateJwkThumbprint(await exportJWK(key));
}
