import { base64url, compactVerify, decodeProtectedHeader } from 'jose';
import type { Caller } from './caller.js';
import { refusal } from './refusal.js';
import { ALGORITHM, type SigningKey } from './signing-keys.js';

/** Over twice the longest token, and well within what Latchkey takes in a body. */
const MAX_LENGTH = 32_768;
const OPAQUE = /^[\da-f]{64}$/;
const JWT = /^[\w-]+\.[\w-]+\.([\w-]+)$/;

interface Claims {
  sub: string;
  external_id?: string;
  sid: string;
  tenant_id: string;
  client_id: string;
  scope: string;
  exp: number;
}

/** Undefined for an opaque token. Throws for text that Latchkey cannot have issued. */
export function keyIdOf(token: string): string | undefined {
  if (OPAQUE.test(token)) return undefined;
  try {
    const { typ, kid } = decodeProtectedHeader(token);
    if (typ === 'at+jwt' && typeof kid === 'string' && isWellSpelled(token)) return kid;
  } catch {
    // Not a JWT at all.
  }
  throw refusal('invalid_token');
}

/**
 * Base64 decoding ignores a signature's last few bits. Like Latchkey, accept only the canonical
 * encoding.
 */
function isWellSpelled(token: string): boolean {
  const signature = token.length <= MAX_LENGTH && JWT.exec(token)?.[1];
  return !!signature && base64url.encode(base64url.decode(signature)) === signature;
}

/**
 * The key alone identifies the issuer, so `iss` is not compared: a service may well reach Latchkey
 * by another address than its public one.
 */
export async function readJwt(
  token: string,
  key: SigningKey,
): Promise<{ caller: Caller; expiresAt: number }> {
  const { payload } = await compactVerify(token, key, { algorithms: [ALGORITHM] }).catch(() => {
    throw refusal('invalid_token');
  });
  const claims = JSON.parse(new TextDecoder().decode(payload)) as Claims;
  return {
    caller: {
      userId: claims.sub,
      ...(claims.external_id !== undefined && { externalId: claims.external_id }),
      sessionId: claims.sid,
      tenantId: claims.tenant_id,
      clientId: claims.client_id,
      scopes: claims.scope.split(' ').filter(Boolean),
    },
    expiresAt: claims.exp * 1000,
  };
}
