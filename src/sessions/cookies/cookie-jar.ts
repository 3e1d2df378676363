import { stringifySetCookie } from 'cookie';
import type { FastifyReply } from 'fastify';
import { DEVICE_LIFETIME, MAX_DEVICE_ID } from '../../devices';
import { ApiError, type AppRequest, type Clock, SECOND } from '../../platform';
import { MAX_SESSION_LIFETIME, type Tenant } from '../../tenants';
import { RefreshToken } from '../../tokens';
import type { BrowserKey } from '../device-keys/bound-key';
import {
  type BrowserEvidence,
  KEY_COOKIE_LIFETIME,
  type KeyCookieService,
} from '../device-keys/key-cookie.service';
import type { SessionQueryService } from '../session-query.service';
import type { Session } from '../session.entity';
import { chooseRefreshToken } from './choose-refresh-token';
import { type Cookie, cookieValues, readOwnCookies } from './cookie-header';

const LIFETIMES = {
  refresh: MAX_SESSION_LIFETIME,
  device: DEVICE_LIFETIME,
  binding: MAX_SESSION_LIFETIME,
  key: KEY_COOKIE_LIFETIME,
};
type Kind = keyof typeof LIFETIMES;

/** As `set` writes them. With any other, a browser would take its key cookie for missing. */
export const KEY_COOKIE_ATTRIBUTES = 'Path=/; Secure; HttpOnly; SameSite=Strict';

interface ReplyWithTokens {
  session_id?: string;
  refresh_token?: string;
  device_token?: string;
  is_device_bound?: boolean;
}

/** Each account that signs in from a browser has a device token of its own there. */
const MAX_DEVICE_TOKENS = 8;

/** How many tokens or keys of one kind are read from a request, however many cookies it has. */
const MAX_CANDIDATES = 32;

/** Of any tenant, unless given a slug. */
export function hasRefreshCookie(header: string | undefined, slug?: string): boolean {
  return header?.includes(`latchkey_refresh_${slug ? `${slug}=` : ''}`) ?? false;
}

/** One tenant's cookies, in one request and its reply. */
export class CookieJar {
  private readonly received: Cookie[];

  constructor(
    readonly tenant: Tenant,
    private readonly reply: FastifyReply,
    private readonly isHttps: boolean,
    private readonly sessionQuery: SessionQueryService,
    private readonly keyCookies: KeyCookieService,
    private readonly clock: Clock,
  ) {
    this.received = readOwnCookies(reply.request.headers.cookie);
  }

  /**
   * This browser's refresh token, unless it is bound to a key that the request does not show. So a
   * sign-in on top of a copied cookie does not end the owner's session.
   */
  async refreshToken(): Promise<string | undefined> {
    const token = await this.presentedToken();
    return (await this.refusalOf(token)) ? undefined : token;
  }

  /** Like `refreshToken`, but throws if a retry may bring the key: a sign-out must not be skipped. */
  async refreshTokenToSignOut(): Promise<string | undefined> {
    const token = await this.presentedToken();
    const refusal = await this.refusalOf(token);
    if (refusal && refusal.code !== 'device_key_required') throw refusal;
    return refusal ? undefined : token;
  }

  /**
   * The refresh cookie, whose key the caller must check. Picks the best one if stale cookies have
   * the same name.
   */
  async presentedToken(): Promise<string | undefined> {
    const values = this.valuesOf('refresh');
    const tokens = values.filter((value) => RefreshToken.parse(value)).slice(0, MAX_CANDIDATES);
    if (tokens.length < 2) return tokens[0] ?? values[0];
    const ownKey = this.reply.request.headers['idempotency-key'] ?? [];
    const idempotencyKeys = this.retryKeys.concat(ownKey);
    const request = { tenant: this.tenant, idempotencyKeys, now: this.clock.now() };
    return (await chooseRefreshToken(tokens, request, this.sessionQuery)) ?? tokens[0];
  }

  async holdsSession(sessionId: string): Promise<boolean> {
    return isTokenOf((await this.presentedToken()) ?? '', sessionId);
  }

  /** Whether the refresh cookie is that of an unended session which has another key, or none. */
  async holdsSessionWithout({ id }: BrowserKey): Promise<boolean> {
    const session = await this.unendedSessionOf(await this.presentedToken());
    if (!session) return false;
    return session.boundKey?.type !== 'dbsc' || session.boundKey.id !== id;
  }

  get deviceTokens(): string[] {
    const tokens = this.valuesOf('device').flatMap((value) => value.match(/[\w-]{43}/g) ?? []);
    return [...new Set(tokens)].slice(0, MAX_CANDIDATES);
  }

  get deviceIds(): string[] {
    return this.valuesOf('binding');
  }

  /** The idempotency keys of this browser's unanswered refreshes. The SDK sets these cookies. */
  get retryKeys(): string[] {
    const prefix = `latchkey_retry_${this.tenant.slug}_`;
    return this.received
      .flatMap(([name]) => (name.startsWith(prefix) ? name.slice(prefix.length) : []))
      .slice(-MAX_CANDIDATES);
  }

  get keyEvidence(): BrowserEvidence {
    return {
      keyCookies: this.valuesOf('key').slice(0, MAX_CANDIDATES),
      hasSkippedRenewal: 'secure-session-skipped' in this.reply.request.headers,
      discardKeyCookie: () => {
        this.set('key', '', 0);
      },
    };
  }

  /**
   * Moves the refresh and device tokens out of a reply's body and into HttpOnly cookies, and invites
   * the browser to bind a new session to a key.
   */
  moveTokensToCookies<T extends ReplyWithTokens>(body: T): T {
    const { session_id: sessionId, refresh_token, is_device_bound } = body;
    const mayBind = this.isHttps && this.tenant.policy.deviceBoundCookies && !is_device_bound;
    if (mayBind && sessionId && refresh_token)
      void this.reply.header('Secure-Session-Registration', this.keyCookies.offerFor(sessionId));
    return this.moveRefreshedTokens(body);
  }

  /** Makes no offer of a key: whoever refreshes may have copied the cookie. */
  moveRefreshedTokens<T extends ReplyWithTokens>(
    body: T,
    { deviceId } = (this.reply.request as AppRequest).source,
  ): T {
    if (body.refresh_token) this.set('refresh', body.refresh_token);
    if (body.device_token) {
      const tokens = [...new Set([body.device_token, ...this.deviceTokens])];
      this.set('device', tokens.slice(0, MAX_DEVICE_TOKENS).join('.'));
    }
    // For Latchkey's own pages, which share an app's session and do not know its device id.
    if (body.refresh_token && deviceId && Array.from(deviceId).length <= MAX_DEVICE_ID)
      this.set('binding', deviceId);
    return { ...body, refresh_token: undefined, device_token: undefined };
  }

  /** Returns the cookie's name. */
  setKeyCookie(key: BrowserKey): string {
    this.set('key', this.keyCookies.issue(key));
    return this.nameOf('key');
  }

  clearRefreshToken(): void {
    this.set('refresh', '', 0);
  }

  private async refusalOf(token: string | undefined): Promise<ApiError | undefined> {
    const key = (await this.unendedSessionOf(token))?.boundKey;
    return key ? this.keyCookies.refusalFor(key, this.keyEvidence) : undefined;
  }

  private async unendedSessionOf(token: string | undefined): Promise<Session | undefined> {
    if (token === undefined) return undefined;
    try {
      const { session } = await this.sessionQuery.byRefreshToken(token);
      return session.endReason ? undefined : session;
    } catch (error) {
      if (ApiError.isUnauthorized(error)) return undefined;
      throw error;
    }
  }

  private valuesOf(kind: Kind): string[] {
    return cookieValues(this.received, this.nameOf(kind));
  }

  private set(kind: Kind, value: string, lifetime = LIFETIMES[kind]): void {
    const cookie = stringifySetCookie(this.nameOf(kind), value, {
      maxAge: lifetime / SECOND,
      path: '/',
      httpOnly: true,
      sameSite: 'strict',
      secure: this.isHttps,
    });
    void this.reply.header('Set-Cookie', cookie);
  }

  /** The `__Host-` prefix stops a sibling subdomain from planting a cookie (cookie tossing). */
  private nameOf(kind: Kind): string {
    return `${this.isHttps ? '__Host-' : ''}latchkey_${kind}_${this.tenant.slug}`;
  }
}

export function isTokenOf(text: string, sessionId: string): boolean {
  return RefreshToken.parse(text)?.sessionId === sessionId;
}
