import { LatchkeyError } from '../error.js';

// Converts by hand, since `parseCreationOptionsFromJSON` and `toJSON` are missing from older
// browsers, and from the credentials that some password managers return.

interface Descriptor {
  id: string;
}

export interface CreationOptions {
  challenge: string;
  user: { id: string };
  excludeCredentials?: Descriptor[];
}

export interface AssertionOptions {
  challenge: string;
  allowCredentials?: Descriptor[];
}

/** The browser's errors that are not faults, and the code that each becomes. */
const OUTCOMES: Partial<Record<string, [code: string, message: string]>> = {
  AbortError: ['passkey_cancelled', 'The passkey request was cancelled.'],
  NotAllowedError: ['passkey_cancelled', 'The passkey request was cancelled, or timed out.'],
  InvalidStateError: ['passkey_exists', 'This device already has a passkey for the account.'],
  SecurityError: ['passkeys_unavailable', "This page's host is not within PASSKEY_RP_ID."],
};

/** A browser allows one request at a time, and one for autofill never ends by itself. */
let pending: AbortController | undefined;

export function supportsPasskeys(): boolean {
  return typeof PublicKeyCredential !== 'undefined';
}

export async function supportsAutofill(): Promise<boolean> {
  const canAsk = supportsPasskeys() && 'isConditionalMediationAvailable' in PublicKeyCredential;
  return canAsk && PublicKeyCredential.isConditionalMediationAvailable();
}

/** Asks the browser to create a passkey. Resolves to the JSON text that Latchkey takes. */
export async function createPasskey(options: CreationOptions): Promise<string> {
  const publicKey = {
    ...options,
    challenge: decode(options.challenge),
    user: { ...options.user, id: decode(options.user.id) },
    excludeCredentials: options.excludeCredentials?.map(decodeId),
  } as PublicKeyCredentialCreationOptions;
  const credential = await ask((signal) => navigator.credentials.create({ publicKey, signal }));
  const response = credential.response as AuthenticatorAttestationResponse;
  return toJson(credential, {
    attestationObject: encode(response.attestationObject),
    transports: (response as Partial<typeof response>).getTransports?.(),
  });
}

/** The same for an assertion. With `autofill` it waits, unseen, until the user picks a passkey. */
export async function assertPasskey(
  options: AssertionOptions,
  { autofill = false, signal: given }: { autofill?: boolean; signal?: AbortSignal } = {},
): Promise<string> {
  const publicKey = {
    ...options,
    challenge: decode(options.challenge),
    allowCredentials: options.allowCredentials?.map(decodeId),
  } as PublicKeyCredentialRequestOptions;
  const mediation = autofill ? 'conditional' : undefined;
  const credential = await ask(
    (signal) => navigator.credentials.get({ publicKey, mediation, signal }),
    given,
  );
  const response = credential.response as AuthenticatorAssertionResponse;
  return toJson(credential, {
    authenticatorData: encode(response.authenticatorData),
    signature: encode(response.signature),
    userHandle: response.userHandle ? encode(response.userHandle) : undefined,
  });
}

async function ask(
  request: (signal: AbortSignal) => Promise<Credential | null>,
  given?: AbortSignal,
): Promise<PublicKeyCredential> {
  if (!supportsPasskeys())
    throw new LatchkeyError('passkeys_unavailable', 'This browser has no passkeys.');
  const own = new AbortController();
  const abort = (): void => {
    own.abort();
  };
  if (given?.aborted) abort();
  else {
    pending?.abort();
    pending = own;
    given?.addEventListener('abort', abort, { once: true });
  }
  try {
    return (await request(own.signal)) as PublicKeyCredential;
  } catch (cause) {
    const [code, message] = OUTCOMES[(cause as Error).name] ?? [
      'passkey_failed',
      'The browser could not use a passkey.',
    ];
    throw new LatchkeyError(code, message, { cause });
  }
}

function toJson(credential: PublicKeyCredential, response: object): string {
  return JSON.stringify({
    id: credential.id,
    rawId: credential.id,
    type: credential.type,
    clientExtensionResults: credential.getClientExtensionResults(),
    response: { ...response, clientDataJSON: encode(credential.response.clientDataJSON) },
  });
}

function decodeId(descriptor: Descriptor): object {
  return { ...descriptor, id: decode(descriptor.id) };
}

function decode(text: string): BufferSource {
  const binary = atob(text.replace(/-/g, '+').replace(/_/g, '/'));
  return Uint8Array.from(binary, (character) => character.charCodeAt(0));
}

function encode(bytes: ArrayBuffer): string {
  const base64 = btoa(String.fromCharCode(...new Uint8Array(bytes)));
  return base64.replace(/\+/g, '-').replace(/\//g, '_').replace(/=+$/, '');
}
