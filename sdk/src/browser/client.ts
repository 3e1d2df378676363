import { hasCode, LatchkeyError } from '../error.js';
import type { Access, AccessReply, AuthState, Grant } from './access.js';
import { Caller } from './caller.js';
import { type ClientOptions, createCore, DEFAULT_PATIENCE_MS } from './core.js';
import type { Call, Http, Method } from './http.js';
import { IndexedStorage } from './indexed-storage.js';
import type { Keeper, Tokens } from './keeper.js';
import { type PasskeyPrompt, PasskeyRoutes } from './passkey-routes.js';
import {
  type Credentials,
  fieldsOf,
  type SignInProof,
  signInPathOf,
  type SudoProof,
} from './proofs.js';
import type { LinkOutcome, RevokedCount, User } from './replies.js';
import { OUTAGE, retrying } from './retry.js';
import { SessionRoutes } from './session-routes.js';
import type { Vault } from './vault.js';

export function createClient(options: ClientOptions): LatchkeyClient {
  return new LatchkeyClient(options);
}

export class LatchkeyClient {
  readonly sessions: SessionRoutes;
  readonly passkeys: PasskeyRoutes;
  private readonly http: Http;
  private readonly vault: Vault;
  private readonly access: Access;
  private readonly keeper: Keeper;
  private readonly deviceId: string | undefined;
  private readonly patienceMs: number;

  constructor(options: ClientOptions, core = createCore(options)) {
    ({ http: this.http, vault: this.vault, access: this.access, keeper: this.keeper } = core);
    this.deviceId = options.deviceId;
    this.patienceMs = options.patienceMs ?? DEFAULT_PATIENCE_MS;
    this.sessions = new SessionRoutes(this.request, (path) => this.deleteAndSignOut(path));
    this.passkeys = new PasskeyRoutes(this.http, this.request);
  }

  /**
   * Calls are made on behalf of the user whom the app last saw, here or through `subscribe`,
   * `restore` or `me`.
   */
  get state(): AuthState {
    return this.access.observe();
  }

  /** Calls `listener` when this tab or another changes `state`. Returns an unsubscribe function. */
  readonly subscribe = (listener: (state: AuthState) => void): (() => void) =>
    this.access.subscribe(listener);

  /** Picks up the session that the cookie or the storage holds, if there is one. */
  async restore(): Promise<AuthState> {
    await this.keeper.renew().catch((error: unknown) => {
      if (!hasCode(error, 'not_signed_in')) throw error;
    });
    return this.state;
  }

  /** Resolves to null when the tenant wants the address confirmed first. */
  async register({ email, password }: Credentials): Promise<User | null> {
    const body = { email, password };
    const reply = await this.http.send<User | object>('POST', '/auth/register', { body });
    return 'id' in reply ? reply : null;
  }

  /**
   * Rejects with `mfa_required`, `passkey_required` or `enrolment_required` when the call must be
   * repeated with a second factor. Resolves to the recovery codes if it enrolled an authenticator app.
   */
  async signIn(input: SignInProof & { deviceName?: string }): Promise<string[] | undefined> {
    if (typeof location === 'undefined' && this.vault.storage instanceof IndexedStorage) {
      throw new TypeError('Outside a browser there are no cookies: give the client a `storage`.');
    }
    const reply = await this.keeper.open<Tokens & { recovery_codes?: string[] }>(
      signInPathOf(input),
      {
        ...fieldsOf(input),
        email: 'email' in input ? input.email : undefined,
        enrolment: input.enrolment,
        device_name: input.deviceName,
        device_id: this.deviceId,
        device_token: (await this.vault.read()).deviceToken,
      },
    );
    return reply.recovery_codes;
  }

  /** Needs no address and no code. */
  async signInWithPasskey(options: PasskeyPrompt & { deviceName?: string } = {}): Promise<void> {
    await this.signIn({
      passkey: await this.passkeys.choose(options),
      deviceName: options.deviceName,
    });
  }

  /**
   * Rejects, and stays signed in, if Latchkey cannot be reached: the session would still be live.
   */
  signOut(): Promise<void> {
    return this.keeper.signOut();
  }

  me(): Promise<User> {
    this.access.observe();
    return this.request('GET', '/auth/me');
  }

  /** The name that apps are given. Null removes it. */
  setName(name: string | null): Promise<User> {
    return this.request('PATCH', '/auth/me', { body: { name } });
  }

  /** Chooses the language of the user's mail, such as `de`. Null is English. */
  setLocale(locale: string | null): Promise<User> {
    return this.request('PATCH', '/auth/me', { body: { locale } });
  }

  /** Proves again who the user is, so that a call that failed with `sudo_required` can be repeated. */
  async sudo(proof: SudoProof): Promise<void> {
    await this.withToken(async (bearer) => {
      const { sessionId } = bearer;
      const call = { bearer, body: fieldsOf(proof) };
      const reply = await this.http.send<AccessReply>('POST', '/auth/sudo', call);
      if (sessionId === this.access.sessionId) {
        this.access.accept({ ...reply, session_id: sessionId }, 'password');
      }
    });
  }

  async sudoWithPasskey(): Promise<void> {
    await this.sudo({ passkey: await this.passkeys.chooseOwn() });
  }

  /** For an account that has none. Needs sudo. */
  async addPassword(password: string): Promise<void> {
    await this.request('POST', '/auth/password/add', { body: { new_password: password } });
  }

  /** Needs sudo, and another way to sign in. */
  async removePassword(): Promise<void> {
    await this.request('DELETE', '/auth/password');
  }

  /** Ends every session, and carries on in a new one. */
  async changePassword(currentPassword: string, newPassword: string): Promise<RevokedCount> {
    const body = { current_password: currentPassword, new_password: newPassword };
    const { revoked_count } = await this.withToken((bearer) =>
      this.keeper.open<Tokens & RevokedCount>('/auth/password', body, bearer),
    );
    return { revoked_count };
  }

  /**
   * `token` is from the link in the mail. With no password, the account is left with none. `remove`
   * holds the ids of passkeys and identities.
   */
  async resetPassword(
    token: string,
    newPassword?: string,
    remove?: string[],
  ): Promise<LinkOutcome> {
    const { device_token, ...outcome } = await this.keeper.post<LinkOutcome & Partial<Tokens>>(
      '/auth/password/reset',
      { token, new_password: newPassword, remove },
    );
    if (device_token) {
      await this.access.tabs.exclusively(() => this.vault.update({ deviceToken: device_token }));
    }
    return outcome;
  }

  /** Needs sudo. */
  async deleteAccount(): Promise<void> {
    await this.deleteAndSignOut('/auth/me');
  }

  /** The current token, for uses other than `fetch`, such as a WebSocket. Do not cache it. */
  async accessToken(): Promise<string> {
    return (await this.newCaller().grant()).token;
  }

  /** The platform's `fetch`, with the token added. After a 401 it refreshes and tries once more. */
  readonly fetch = async (input: RequestInfo | URL, init?: RequestInit): Promise<Response> => {
    const original = new Request(input, init);
    const send = (grant: Grant): Promise<Response> => {
      const request = original.clone();
      this.http.identify(request.headers, grant);
      return fetch(request);
    };

    const caller = this.newCaller();
    const grant = await unlessAborted(original.signal, () => caller.grant());
    const response = await send(grant);
    if (response.status !== 401) return response;
    const next = await unlessAborted(original.signal, () => caller.replace(grant));
    if (!next) return response;
    void response.body?.cancel().catch(() => undefined);
    return send(next);
  };

  /** Any route of Latchkey's that takes an access token. A GET is retried through an outage. */
  readonly request = <T>(method: Method, path: string, call?: Call): Promise<T> => {
    const caller = this.newCaller();
    return retrying(OUTAGE, method === 'GET' ? this.patienceMs : 0, () =>
      this.withToken((bearer) => this.http.send<T>(method, path, { ...call, bearer }), caller),
    );
  };

  /** Any route of Latchkey's that takes no token, such as `/auth/password/forgot`. */
  requestAnonymously<T>(method: Method, path: string, call?: Call): Promise<T> {
    return this.http.send(method, path, call);
  }

  /** Stops listening to other tabs. The session is left as it is. */
  close(): void {
    this.access.tabs.close();
  }

  private newCaller(): Caller {
    return new Caller(this.http, this.access, this.keeper);
  }

  private async withToken<T>(
    send: (grant: Grant) => Promise<T>,
    caller = this.newCaller(),
  ): Promise<T> {
    const grant = await caller.grant();
    try {
      return await send(grant);
    } catch (error) {
      if (!(error instanceof LatchkeyError) || error.status !== 401) throw error;
      const next = await caller.replace(grant);
      if (!next) throw error;
      return send(next);
    }
  }

  /** For a route that ends the calling session along with the rest. */
  private async deleteAndSignOut<T>(path: string): Promise<T> {
    const caller = this.newCaller();
    const send = (bearer: Grant): Promise<T> => this.http.send('DELETE', path, { bearer });
    const reply = await this.withToken(send, caller);
    await this.keeper.tidyUp(caller.sessionId);
    return reply;
  }
}

/** On abort, stops waiting but does not cancel the refresh: other calls may be waiting for it. */
function unlessAborted<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => {
      reject(signal.reason as Error);
    };
    if (signal.aborted) abort();
    else {
      signal.addEventListener('abort', abort, { once: true });
      work().then(resolve, reject);
    }
  });
}
