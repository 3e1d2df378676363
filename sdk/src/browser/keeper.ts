import { hasCode, LatchkeyError } from '../error.js';
import type { Access, AccessReply, Grant } from './access.js';
import type { Bearer, Http, RawCall } from './http.js';
import type { DeviceKey, KeyStore } from './key-store.js';
import type { RetryCookies } from './retry-cookies.js';
import { OUTAGE, retrying } from './retry.js';
import { isSameUser } from './same-user.js';
import type { Vault } from './vault.js';

export interface Tokens extends AccessReply {
  refresh_token?: string;
  device_token?: string;
}

export interface RefreshingRoute {
  path: string;
  body?: object;
}

const REFRESH: RefreshingRoute = { path: '/auth/token/refresh' };

/** Every sign-in route begins with this. */
const SIGN_IN = '/auth/login';

/** The session goes on, but this client has not shown its key. */
const LACKS_KEY = ['device_key_required', 'wrong_device_key'];

interface Options {
  withCookies: boolean;
  patienceMs: number;
  keyStore?: KeyStore;
  /** Set when the client uses cookie transport and can write `document.cookie`. */
  retryCookies?: RetryCookies;
}

/** Well inside the default race window, after which the same token would count as stolen. */
const CONFLICT_PATIENCE_MS = 2000;

/**
 * A retry cookie makes retries safe, so they can go on for as long as another page's refresh may
 * take.
 */
const MARKED_CONFLICT_PATIENCE_MS = 15_000;

/** Opens, refreshes and ends the session. Whatever changes the refresh token holds the tabs' lock. */
export class Keeper {
  private renewal: Promise<Grant> | undefined;

  constructor(
    private readonly http: Http,
    private readonly vault: Vault,
    private readonly access: Access,
    private readonly options: Options,
  ) {}

  /**
   * Returns a token that is not about to expire, without checking which user it belongs to.
   * Concurrent calls share one refresh.
   */
  async grant(): Promise<Grant> {
    if (this.access.state.status === 'signed-out') throw notSignedIn();
    return this.access.freshGrant ?? this.renew();
  }

  renew(): Promise<Grant> {
    return (this.renewal ??= this.persistently((isLastTry) =>
      this.refreshUnlessDone(isLastTry),
    ).finally(() => (this.renewal = undefined)));
  }

  /** Calls a route that refreshes the session along with its own work. */
  refreshAt<T extends object>(route: RefreshingRoute): Promise<Tokens & T> {
    return this.persistently(async (isLastTry) => {
      const { idempotencyKey } = await this.vault.read();
      return (await this.refreshAndHold(idempotencyKey, isLastTry, route)).reply as Tokens & T;
    });
  }

  /** Posts to a route that opens a session. */
  open<T extends Tokens>(path: string, body: object, bearer?: Bearer): Promise<T> {
    return this.access.tabs.exclusively(async () => {
      const tokens = checked(await this.post<T>(path, body, bearer));
      await this.keep(tokens);
      if (this.options.withCookies && this.http.isCrossOrigin) await this.checkCookie(tokens);
      this.access.accept(tokens, 'password');
      this.access.observe();
      return tokens;
    });
  }

  /** Posts to a route that returns a refresh or device token. */
  async post<T>(path: string, body: object, bearer?: Bearer): Promise<T> {
    const { withCookies } = this.options;
    return this.http.send('POST', path, {
      body: { ...body, transport: withCookies ? 'cookie' : undefined },
      bearer,
      key: path.startsWith(SIGN_IN) ? await this.keyForSignIn() : undefined,
      withCookies,
      keepalive: withCookies,
    });
  }

  /** Signs out the user whom the app last saw. Anyone who has signed in since stays signed in. */
  async signOut(): Promise<void> {
    const { observedSessionId: sessionId, state } = this.access;
    if (!sessionId && state.status === 'signed-out') return;
    await retrying(OUTAGE, this.options.patienceMs, () =>
      this.throughConflicts(async (isLastTry) => {
        const isOver =
          (await this.logOut(sessionId)) || (await this.logOutSuccessor(sessionId, isLastTry));
        if (isOver) await this.forget('signed_out');
        else this.access.drop('signed_out');
      }),
    );
  }

  /** Clears the refresh token of a session that Latchkey has already ended. */
  tidyUp(sessionId: string | undefined): Promise<void> {
    return this.access.tabs.exclusively(async () => {
      const refusal = await this.presentForLogout(sessionId).catch((error: unknown) => error);
      if (hasCode(refusal, 'session_not_found')) this.access.drop('signed_out');
      else await this.forget('signed_out');
    });
  }

  /** Never replaces a key, which the stored session needs if this sign-in fails. */
  private async keyForSignIn(): Promise<DeviceKey | undefined> {
    const { keyStore } = this.options;
    return (await keyStore?.load()) ?? keyStore?.create();
  }

  private persistently<T>(refresh: (isLastTry: boolean) => Promise<T>): Promise<T> {
    return retrying([...OUTAGE, 'rate_limited'], this.options.patienceMs, () =>
      this.throughConflicts(refresh),
    );
  }

  /**
   * Retries on `refresh_conflict`. The lock is released between attempts, so that a suspended tab
   * cannot block the others.
   */
  private async throughConflicts<T>(work: (isLastTry: boolean) => Promise<T>): Promise<T> {
    const { retryCookies } = this.options;
    const patience = retryCookies ? MARKED_CONFLICT_PATIENCE_MS : CONFLICT_PATIENCE_MS;
    const attempt = (isLastTry: boolean): Promise<T> =>
      this.access.tabs.exclusively(() => work(isLastTry));
    try {
      return await retrying(['refresh_conflict'], patience, () => attempt(false));
    } catch (error) {
      if (!retryCookies || !hasCode(error, 'refresh_conflict')) throw error;
      return attempt(true);
    }
  }

  private async refreshUnlessDone(isLastTry: boolean): Promise<Grant> {
    // This await also lets the previous lock holder's broadcast arrive, which may carry a new
    // token.
    const { idempotencyKey } = await this.vault.read();
    if (this.access.freshGrant) return this.access.freshGrant;
    return (await this.refreshAndHold(idempotencyKey, isLastTry)).grant;
  }

  private async refreshAndHold(
    idempotencyKey: string | undefined,
    isLastTry: boolean,
    route?: RefreshingRoute,
  ): Promise<{ reply: Tokens; grant: Grant }> {
    try {
      const reply = await this.refresh(idempotencyKey, isLastTry, route);
      const grant = this.access.accept(reply, 'refresh');
      await this.keep(reply);
      return { reply, grant };
    } catch (error) {
      if (!endsSession(error)) throw error;
      // The token is kept for another tab or a later start, which may have the key.
      if (LACKS_KEY.includes(error.code)) this.access.drop(error.code);
      else await this.forget(error.code);
      throw notSignedIn(error);
    }
  }

  /**
   * Saves the idempotency key before sending, so that any tab can retry if the reply is lost. The
   * last try omits the retry cookie, so that Latchkey treats a token that is still spent as stolen.
   */
  private async refresh(
    idempotencyKey = randomKey(),
    isLastTry = false,
    { path, body } = REFRESH,
  ): Promise<Tokens> {
    const { withCookies, retryCookies } = this.options;
    await this.vault.update({ idempotencyKey });
    const earlier = retryCookies?.read() ?? new Map<string, number>();
    if (isLastTry) retryCookies?.remove(idempotencyKey);
    else retryCookies?.add(idempotencyKey);
    try {
      const headers = { 'Idempotency-Key': idempotencyKey };
      const call = { headers, body, keepalive: withCookies && !isLastTry };
      const tokens = checked(await this.present<Tokens>(path, call));
      retryCookies?.settle(idempotencyKey, earlier);
      return tokens;
    } catch (error) {
      if (endsSession(error)) retryCookies?.remove(idempotencyKey);
      throw error;
    }
  }

  /** Posts the refresh token, wherever that is kept. */
  private async present<T>(path: string, call: RawCall): Promise<T> {
    if (this.options.withCookies)
      return this.http.send('POST', path, { ...call, withCookies: true });
    const { refreshToken } = await this.vault.read();
    if (!refreshToken) throw new LatchkeyError('missing_token', 'No token.', { status: 401 });
    const body = { ...call.body, refresh_token: refreshToken };
    return this.http.send('POST', path, {
      ...call,
      body,
      key: await this.options.keyStore?.load(),
    });
  }

  /** Browsers drop cross-site cookies silently. The only way to detect that is to try a refresh. */
  private async checkCookie({ access_token: token }: Tokens): Promise<void> {
    try {
      await this.keep(await this.refresh());
    } catch (error) {
      if (!hasCode(error, 'missing_token')) return;
      await this.logOutBy({ token }).catch(() => undefined);
      throw new LatchkeyError(
        'cookie_blocked',
        `The browser dropped Latchkey's cookie, as it does when ${location.origin} and ` +
          `${this.http.url} are different sites. Serve both under one domain.`,
      );
    }
  }

  /**
   * Returns false if the stored refresh token may now belong to another session. It is then left
   * alone.
   */
  private async logOut(sessionId: string | undefined): Promise<boolean> {
    try {
      await this.presentForLogout(sessionId);
      return true;
    } catch (error) {
      // An older node refuses `session_id` as an unknown field.
      const isReplaced = hasCode(error, 'session_not_found', 'validation_failed');
      if (!isReplaced && !endsSession(error)) throw error;
      const grant = this.access.freshGrant;
      const hasLostToken = isReplaced || hasCode(error, 'missing_token', ...LACKS_KEY);
      if (hasLostToken && grant && grant.sessionId === sessionId) await this.logOutBy(grant);
      return !isReplaced;
    }
  }

  /**
   * Ends the session that replaced `earlier`. Returns false, and ends nothing, if it is another
   * user's.
   */
  private async logOutSuccessor(earlier: string | undefined, isLastTry: boolean): Promise<boolean> {
    try {
      const tokens = await this.refresh((await this.vault.read()).idempotencyKey, isLastTry);
      await this.keep(tokens);
      const { session_id: sessionId, access_token: token, device_id: deviceId } = tokens;
      const later = { sessionId, token, deviceId };
      if (earlier && !(await isSameUser(this.http, earlier, later))) return false;
      await this.logOutBy(later);
    } catch (error) {
      if (!endsSession(error)) throw error;
    }
    return true;
  }

  private presentForLogout(sessionId: string | undefined): Promise<unknown> {
    const body = sessionId ? { session_id: sessionId } : undefined;
    return this.present('/auth/logout', { body, keepalive: true });
  }

  private async logOutBy(bearer: Bearer): Promise<void> {
    const call = { bearer, withCookies: this.options.withCookies, keepalive: true };
    await this.http.send('POST', '/auth/logout', call).catch((error: unknown) => {
      if (!endsSession(error)) throw error;
    });
  }

  private keep({ refresh_token, device_token }: Tokens): Promise<void> {
    return this.vault.update({
      refreshToken: refresh_token,
      idempotencyKey: undefined,
      ...(device_token && { deviceToken: device_token }),
    });
  }

  private async forget(reason: string): Promise<void> {
    this.access.end(reason);
    await this.vault.update({ refreshToken: undefined, idempotencyKey: undefined });
  }
}

/** A proxy's empty 200 must not be stored in place of the refresh token. */
function checked<T extends Tokens>(reply: T): T {
  if (reply.access_token) return reply;
  throw new LatchkeyError('unexpected_reply', 'Something other than Latchkey answered.');
}

function endsSession(error: unknown): error is LatchkeyError {
  return (
    error instanceof LatchkeyError &&
    error.status === 401 &&
    !['refresh_conflict', 'unexpected_reply'].includes(error.code)
  );
}

function notSignedIn(cause?: LatchkeyError): LatchkeyError {
  return new LatchkeyError('not_signed_in', 'Nobody is signed in.', { cause });
}

function randomKey(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}
