import { Injectable, Res } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ApiError, ChoiceField, Clock, Config } from '../../platform';
import { isListedOrigin, type Tenant } from '../../tenants';
import { KeyCookieService } from '../device-keys/key-cookie.service';
import { SessionQueryService } from '../session-query.service';
import { CookieJar, hasRefreshCookie } from './cookie-jar';

const TRANSPORTS = ['body', 'cookie'] as const;
export type Transport = (typeof TRANSPORTS)[number];

export function TransportField(): PropertyDecorator {
  return ChoiceField(TRANSPORTS, {
    optional: true,
    description:
      'With `cookie`, refresh and device tokens travel in HttpOnly cookies, never in a body.',
  });
}

/** Injects the reply so that a handler can set headers. Nest still sends the response. */
export function CurrentReply(): ParameterDecorator {
  return Res({ passthrough: true });
}

/** Whether a request with no token in its body should fall back to the refresh cookie. */
export function isFromBrowser({ headers }: FastifyRequest): boolean {
  return headers.origin !== undefined || hasRefreshCookie(headers.cookie);
}

/** Opens cookie jars only after checking the request's `Origin`, which prevents CSRF. */
@Injectable()
export class CookieService {
  private readonly ownOrigin: string;

  constructor(
    private readonly sessionQuery: SessionQueryService,
    private readonly keyCookies: KeyCookieService,
    private readonly clock: Clock,
    config: Config,
  ) {
    this.ownOrigin = new URL(config.publicUrl).origin;
  }

  /** Undefined under body transport. */
  jarFor(
    transport: Transport | undefined,
    tenant: Tenant,
    reply: FastifyReply,
  ): CookieJar | undefined {
    return transport === 'cookie' ? this.open(tenant, reply) : undefined;
  }

  open(tenant: Tenant, reply: FastifyReply): CookieJar {
    if (!this.isOriginAllowed(tenant, reply)) {
      const detail = `Call from ${this.ownOrigin} (PUBLIC_URL), or from one of the tenant's cors_origins.`;
      throw new ApiError('origin_not_allowed', { detail });
    }
    return this.openForBrowserKey(tenant, reply);
  }

  /** Checks no origin. The browser makes these requests itself, and no page can forge their proof. */
  openForBrowserKey(tenant: Tenant, reply: FastifyReply): CookieJar {
    return new CookieJar(
      tenant,
      reply,
      this.ownOrigin.startsWith('https:'),
      this.sessionQuery,
      this.keyCookies,
      this.clock,
    );
  }

  /** For what only Latchkey's own pages may do, and not those on a tenant's `cors_origins`. */
  assertOwnOrigin({ request }: FastifyReply): void {
    if (request.headers.origin === this.ownOrigin) return;
    const detail = `Only Latchkey's own pages at ${this.ownOrigin} (PUBLIC_URL) may call this.`;
    throw new ApiError('origin_not_allowed', { detail });
  }

  isOriginAllowed({ policy }: Tenant, { request }: FastifyReply): boolean {
    const { origin = '' } = request.headers;
    return origin === this.ownOrigin || isListedOrigin(policy.corsOrigins, origin);
  }
}
