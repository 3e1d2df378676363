import { hasCode, LatchkeyError } from '../error.js';
import type { Access, AccessReply } from './access.js';
import type { Http } from './http.js';
import { OUTAGE, retrying } from './retry.js';
import type { Vault } from './vault.js';

export interface Tokens extends AccessReply {
  refresh_token?: string;
  device_token?: string;
}

/** Well inside the default race window, after which the same token would count as stolen. */
const CONFLICT_PATIENCE_MS = 2000;

/** Opens, refreshes and ends the session. Whatever changes the refresh token holds the tabs' lock. */
export class Keeper {
  private renewal: Promise<string> | undefined;

  constructor(
    private readonly http: Http,
    private readonly vault: Vault,
    private readonly access: Access,
    private readonly options: { withCookies: boolean; patienceMs: number },
  ) {}

  /** A token that is not about to expire. Calls that find none share one refresh. */
  async token(): Promise<string> {
    if (this.access.state.status === 'signed-out') throw notSignedIn();
    return this.access.freshToken ?? this.renew();
  }

  renew(): Promise<string> {
    // The lock is let go between attempts, so that a tab that sleeps cannot stall the others.
    return (this.renewal ??= retrying([...OUTAGE, 'rate_limited'], this.options.patienceMs, () =>
      retrying(['refresh_conflict'], CONFLICT_PATIENCE_MS, () =>
        this.access.tabs.exclusively(() => this.refreshUnlessDone()),
      ),
    ).finally(() => (this.renewal = undefined)));
  }

  /** Posts to a route that opens a session. */
  open<T extends Tokens>(path: string, body: object, token?: string): Promise<T> {
    return this.access.tabs.exclusively(async () => {
      const tokens = checked(await this.post<T>(path, body, token));
      await this.keep(tokens);
      if (this.options.withCookies && this.http.isCrossOrigin) await this.checkCookie(tokens);
      this.access.accept(tokens, 'password');
      return tokens;
    });
  }

  /** Posts to a route that returns a refresh or device token. */
  post<T>(path: string, body: object, token?: string): Promise<T> {
    const { withCookies } = this.options;
    const transport = withCookies ? 'cookie' : undefined;
    return this.http.send('POST', path, { body: { ...body, transport }, token, withCookies });
  }

  signOut(): Promise<void> {
    return retrying(OUTAGE, this.options.patienceMs, () =>
      this.access.tabs.exclusively(async () => {
        try {
          await this.present('/auth/logout');
        } catch (error) {
          if (!endsSession(error)) throw error;
          const token = this.access.freshToken;
          if (token && error.code === 'missing_token') await this.logOutBy(token);
        }
        await this.forget('signed_out');
      }),
    );
  }

  /** For when Latchkey has ended the session already, and only its cookie is left to clear. */
  tidyUp(): Promise<void> {
    return this.access.tabs.exclusively(async () => {
      if (this.options.withCookies) await this.present('/auth/logout').catch(() => undefined);
      await this.forget('signed_out');
    });
  }

  private async refreshUnlessDone(): Promise<string> {
    // This read also gives the news from the lock's last holder the time to arrive.
    const { idempotencyKey } = await this.vault.read();
    if (this.access.freshToken) return this.access.freshToken;
    try {
      const tokens = await this.refresh(idempotencyKey);
      this.access.accept(tokens, 'refresh');
      await this.keep(tokens);
      return tokens.access_token;
    } catch (error) {
      if (!endsSession(error)) throw error;
      await this.forget(error.code);
      throw notSignedIn(error);
    }
  }

  /** The key is saved first: whichever tab comes next, it can then ask for a lost reply again. */
  private async refresh(idempotencyKey = randomKey()): Promise<Tokens> {
    await this.vault.update({ idempotencyKey });
    const headers = { 'Idempotency-Key': idempotencyKey };
    return checked(await this.present<Tokens>('/auth/token/refresh', headers));
  }

  /** Posts the refresh token, wherever that is kept. */
  private async present<T>(path: string, headers?: Record<string, string>): Promise<T> {
    if (this.options.withCookies) {
      return this.http.send('POST', path, { headers, withCookies: true });
    }
    const { refreshToken } = await this.vault.read();
    if (!refreshToken) throw new LatchkeyError('missing_token', 'No token.', { status: 401 });
    return this.http.send('POST', path, { headers, body: { refresh_token: refreshToken } });
  }

  /** A browser drops a cookie from another site in silence. Only using it shows that it has. */
  private async checkCookie({ access_token }: Tokens): Promise<void> {
    try {
      await this.keep(await this.refresh());
    } catch (error) {
      if (!hasCode(error, 'missing_token')) return;
      await this.logOutBy(access_token).catch(() => undefined);
      throw new LatchkeyError(
        'cookie_blocked',
        `The browser dropped Latchkey's cookie, as it does when ${location.origin} and ` +
          `${this.http.url} are different sites. Serve both under one domain.`,
      );
    }
  }

  private async logOutBy(token: string): Promise<void> {
    await this.http.send('POST', '/auth/logout', { token }).catch((error: unknown) => {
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
