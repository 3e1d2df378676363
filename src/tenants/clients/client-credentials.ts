import { unescape } from 'node:querystring';
import { ApiError } from '../../platform';

export interface ClientCredentials {
  id: string;
  /** A public client has none. */
  secret?: string;
}

/** OAuth clients form-encode both parts first. No id or secret has a `%`, so decoding harms no other. */
export function basicCredentials(authorization: string | undefined): ClientCredentials | undefined {
  const [, encoded = ''] = /^basic +(\S+)$/i.exec(authorization ?? '') ?? [];
  const [, id, secret] = /^([^:]*):(.*)$/s.exec(Buffer.from(encoded, 'base64').toString()) ?? [];
  return id === undefined
    ? undefined
    : { id: unescape(id), secret: secret ? unescape(secret) : undefined };
}

/** From the header or from the form, but not from both (RFC 6749, section 2.3). */
export function oauthCredentials(
  authorization: string | undefined,
  form: unknown = {},
): ClientCredentials | undefined {
  const { client_id: id, client_secret: secret } = form as Record<string, unknown>;
  const basic = basicCredentials(authorization);
  if (basic && (secret !== undefined || (id !== undefined && id !== basic.id))) {
    throw ApiError.invalid({
      field: 'Authorization',
      message: 'must not be sent beside other credentials',
    });
  }
  if (basic || typeof id !== 'string') return basic;
  return { id, secret: typeof secret === 'string' ? secret : undefined };
}
