import { parseCookie, stringifySetCookie } from 'cookie';
import type { FastifyReply } from 'fastify';
import { MAX_SESSION_LIFETIME, SECOND } from '../../platform';
import type { Tenant } from '../../tenants';
import { DEVICE_LIFETIME } from '../devices/known-devices';

const LIFETIMES = { refresh: MAX_SESSION_LIFETIME, device: DEVICE_LIFETIME };
type Kind = keyof typeof LIFETIMES;

/** Each account that signs in from a browser has a device token of its own there. */
const MAX_DEVICE_TOKENS = 8;

export function hasRefreshCookie(header: string | undefined): boolean {
  return header?.includes('latchkey_refresh_') ?? false;
}

/** One tenant's cookies, in one request and its reply. */
export class CookieJar {
  private readonly received: Record<string, string | undefined>;

  constructor(
    readonly tenant: Tenant,
    private readonly reply: FastifyReply,
    private readonly isHttps: boolean,
  ) {
    this.received = parseCookie(reply.request.headers.cookie ?? '');
  }

  get refreshToken(): string | undefined {
    return this.received[this.nameOf('refresh')] || undefined;
  }

  get deviceTokens(): string[] {
    const tokens = this.received[this.nameOf('device')]?.match(/[\w-]{43}/g) ?? [];
    return tokens.slice(0, MAX_DEVICE_TOKENS);
  }

  /** Moves the tokens that no script should see out of a reply's body. */
  keep<T extends { refresh_token?: string; device_token?: string }>(body: T): T {
    if (body.refresh_token) this.set('refresh', body.refresh_token);
    if (body.device_token) {
      const tokens = [...new Set([body.device_token, ...this.deviceTokens])];
      this.set('device', tokens.slice(0, MAX_DEVICE_TOKENS).join('.'));
    }
    return { ...body, refresh_token: undefined, device_token: undefined };
  }

  clearRefreshToken(): void {
    this.set('refresh', '', 0);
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

  /** The prefix keeps a sibling subdomain from planting a cookie of its own. */
  private nameOf(kind: Kind): string {
    return `${this.isHttps ? '__Host-' : ''}latchkey_${kind}_${this.tenant.slug}`;
  }
}
