import type { Client } from '../../clients';
import { ApiError, validate } from '../../platform';
import type { PendingRequest } from '../browser/hand-over.service';
import { withParameters } from '../browser/return-address';
import { AuthorizeParameters } from './authorize.dto';

/** A request to `/oauth/authorize` that has passed validation. */
export interface AuthorizationRequest extends PendingRequest {
  id: string;
  clientId: string;
  redirectUri: string;
  state?: string;
  scopes: string[];
  nonce?: string;
  codeChallenge?: string;
  dpopJkt?: string;
  /** `prompt=none`. */
  isSilent: boolean;
  /** `prompt=consent` or `select_account`, or a native app's redirect URI. */
  needsConfirmation: boolean;
  /** In seconds. `prompt=login` is 0. */
  maxAge?: number;
  /** From `id_token_hint`. */
  expectedUserId?: string;
  /** Only for an app behind forward auth: the path and query that the browser had asked it for. */
  returnPath?: string;
}

/** An error that goes back to the app (RFC 6749, section 4.1.2.1). */
export class AuthorizationError extends Error {
  constructor(
    readonly error: string,
    description: string,
  ) {
    super(description);
  }
}

const UNSUPPORTED = ['request', 'request_uri', 'registration'];

/** Throws `AuthorizationError`. Unknown parameters are ignored, and repeated ones refused. */
export function readParameters(given: object, client: Client): AuthorizeParameters {
  const unsupported = UNSUPPORTED.find((name) => name in given);
  if (unsupported) {
    throw new AuthorizationError(`${unsupported}_not_supported`, `Leave ${unsupported} out.`);
  }
  const parameters = validated(given);
  const { response_type, code_challenge, code_challenge_method } = parameters;
  if (response_type !== 'code') {
    throw new AuthorizationError('unsupported_response_type', 'response_type must be code.');
  }
  if (Boolean(code_challenge) !== Boolean(code_challenge_method)) {
    throw invalid('Send code_challenge together with code_challenge_method=S256.');
  }
  if (!code_challenge && !client.secretHash) throw invalid('A public client must use PKCE.');
  const prompts = promptsIn(parameters);
  if (prompts.includes('none') && prompts.length > 1) throw invalid('prompt=none must be alone.');
  return parameters;
}

export function promptsIn({ prompt = '' }: AuthorizeParameters): string[] {
  return prompt.split(' ').filter(Boolean);
}

export function invalid(description: string): AuthorizationError {
  return new AuthorizationError('invalid_request', description);
}

/** Every response names its issuer, so that an app with several can tell them apart (RFC 9207). */
export function responseUri(
  { redirectUri, state }: Pick<AuthorizationRequest, 'redirectUri' | 'state'>,
  issuer: string,
  result: { code: string } | AuthorizationError | undefined,
): string {
  const fields =
    result instanceof AuthorizationError
      ? { error: result.error, error_description: result.message }
      : result;
  return withParameters(redirectUri, { ...fields, state, iss: issuer });
}

function validated(given: object): AuthorizeParameters {
  try {
    return validate(AuthorizeParameters, given, 'ignore');
  } catch (error) {
    throw error instanceof ApiError ? invalid(error.detail) : error;
  }
}
