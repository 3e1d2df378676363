import { hasCode, LatchkeyError } from '../error.js';
import type { Call, Http, Method } from './http.js';
import type { Passkey } from './replies.js';
import {
  assertPasskey,
  type AssertionOptions,
  createPasskey,
  type CreationOptions,
  supportsAutofill,
  supportsPasskeys,
} from './webauthn.js';

export interface PasskeyPrompt {
  /** Wait, unseen, until the user picks one in a field with `autocomplete="username webauthn"`. */
  autofill?: boolean;
  signal?: AbortSignal;
}

/** Well within the 15 minutes that a challenge lasts. */
const RENEW_AUTOFILL_MS = 5 * 60_000;

/** The user's passkeys. A prompt that the user closes rejects with `passkey_cancelled`. */
export class PasskeyRoutes {
  constructor(
    private readonly http: Http,
    private readonly request: <T>(method: Method, path: string, call?: Call) => Promise<T>,
  ) {}

  get isSupported(): boolean {
    return supportsPasskeys();
  }

  list(): Promise<{ passkeys: Passkey[] }> {
    return this.request('GET', '/auth/passkeys');
  }

  /** Needs sudo. Without a name, the passkey is named after this device. */
  async add(name?: string): Promise<Passkey> {
    const { options } = await this.request<{ options: CreationOptions }>(
      'POST',
      '/auth/passkeys/creation-options',
    );
    const passkey = await createPasskey(options);
    return this.request('POST', '/auth/passkeys', { body: { passkey, name } });
  }

  /** Needs sudo. */
  rename(id: string, name: string): Promise<Passkey> {
    return this.request('PATCH', `/auth/passkeys/${encodeURIComponent(id)}`, { body: { name } });
  }

  /** Needs sudo. */
  async remove(id: string): Promise<void> {
    await this.request('DELETE', `/auth/passkeys/${encodeURIComponent(id)}`);
  }

  /** Resolves to a `passkey` for `signIn`. */
  async choose({ autofill, signal }: PasskeyPrompt = {}): Promise<string> {
    if (!autofill) return assertPasskey(await this.signInOptions(), { signal });
    if (!(await supportsAutofill()))
      throw new LatchkeyError('passkeys_unavailable', 'This browser has no autofill for passkeys.');
    for (;;) {
      const passkey = await this.autofillUntilRenewal(signal);
      if (passkey !== undefined) return passkey;
    }
  }

  /** Resolves to a `passkey` for `sudo`. The browser offers only the signed-in user's. */
  async chooseOwn(): Promise<string> {
    const { options } = await this.request<{ options: AssertionOptions }>(
      'POST',
      '/auth/passkeys/sudo-options',
    );
    return assertPasskey(options);
  }

  /** Resolves to an `enrolment.passkey` for `signIn`, from the offer in an `enrolment_required` error. */
  create(options: object): Promise<string> {
    return createPasskey(options as CreationOptions);
  }

  private async signInOptions(): Promise<AssertionOptions> {
    const reply = await this.http.send<{ options: AssertionOptions }>(
      'POST',
      '/auth/passkeys/sign-in-options',
    );
    return reply.options;
  }

  private async autofillUntilRenewal(given?: AbortSignal): Promise<string | undefined> {
    const renewal = AbortSignal.timeout(RENEW_AUTOFILL_MS);
    const round = new AbortController();
    for (const signal of given ? [renewal, given] : [renewal]) {
      if (signal.aborted) round.abort();
      signal.addEventListener(
        'abort',
        () => {
          round.abort();
        },
        { once: true },
      );
    }
    try {
      return await assertPasskey(await this.signInOptions(), {
        autofill: true,
        signal: round.signal,
      });
    } catch (error) {
      if (hasCode(error, 'passkey_cancelled') && renewal.aborted && !given?.aborted)
        return undefined;
      throw error;
    }
  }
}
