import type { AuthenticationResponseJSON, RegistrationResponseJSON } from '@simplewebauthn/server';
import { decodeAttestationObject, isoBase64URL, isoCBOR } from '@simplewebauthn/server/helpers';

/** WebAuthn allows 1,023 bytes. */
const CREDENTIAL_ID = /^[\w-]{1,1364}$/;

export interface Presented<Json> {
  json: Json;
  /** The page that asked for it. */
  origin: string;
  /** As the browser encoded it, and as Latchkey issued it. */
  encodedChallenge: string;
  challenge: string;
}

/** Reads what a browser says about a credential. Nothing in it has been verified. */
export function readCredential<Json extends AuthenticationResponseJSON | RegistrationResponseJSON>(
  text: string,
): Presented<Json> | undefined {
  try {
    const json = JSON.parse(text) as Json;
    const { origin, challenge, crossOrigin } = JSON.parse(
      Buffer.from(json.response.clientDataJSON, 'base64url').toString(),
    ) as Record<string, unknown>;
    const hasId = typeof json.id === 'string' && CREDENTIAL_ID.test(json.id);
    // `crossOrigin` marks a frame on another site, which could have tricked the user.
    if (!hasId || typeof origin !== 'string' || typeof challenge !== 'string' || crossOrigin)
      return undefined;
    const issued = Buffer.from(challenge, 'base64url').toString();
    return { json, origin, encodedChallenge: challenge, challenge: issued };
  } catch {
    return undefined;
  }
}

/**
 * Latchkey trusts no maker over another. Checking an attestation would also have the library fetch
 * revocation lists from addresses that the sender chose, outside the outbound rule (SSRF).
 */
export function withoutAttestation(json: RegistrationResponseJSON): RegistrationResponseJSON {
  const given = decodeAttestationObject(isoBase64URL.toBuffer(json.response.attestationObject));
  const bare = new Map<string, string | Map<string, string> | Uint8Array>([
    ['fmt', 'none'],
    ['attStmt', new Map<string, string>()],
    ['authData', given.get('authData')],
  ]);
  const attestationObject = isoBase64URL.fromBuffer(isoCBOR.encode(bare));
  return { ...json, response: { ...json.response, attestationObject } };
}
