import { Injectable } from '@nestjs/common';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { AppRequest } from '../platform';
import { isListedOrigin, slugIn, type Tenant, TenantCacheService } from '../tenants';

const PREFLIGHT = {
  'Access-Control-Allow-Methods': 'GET, POST, PATCH, DELETE',
  'Access-Control-Max-Age': 600,
};
const OWN_HEADERS = 'Authorization, Content-Type, Idempotency-Key, X-Device-Id, X-Tenant';
const HEADER_NAMES = /^[\w!#$%&'*+.^`|~, \t-]{1,2048}$/;
const EXPOSED =
  'DPoP-Nonce, Retry-After, WWW-Authenticate, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset';

/**
 * Lets pages on a tenant's `cors_origins` read its replies. `CookieService` checks the origin
 * separately for cookies.
 */
@Injectable()
export class CorsService {
  constructor(private readonly tenants: TenantCacheService) {}

  attach(fastify: FastifyInstance): void {
    fastify.addHook('onRequest', (request, reply, done) => {
      if (isPreflight(request)) void reply.status(204).headers(PREFLIGHT).send();
      else done();
    });
    // The headers are set on send, because the caller's tenant is known only after authentication.
    fastify.addHook('onSend', (request, reply, payload, done) => {
      const { origin } = request.headers;
      void reply.header('Vary', 'Origin');
      if (
        origin &&
        this.tenantsOf(request).some(({ policy }) => isListedOrigin(policy.corsOrigins, origin))
      ) {
        void reply.headers({
          'Access-Control-Allow-Origin': origin,
          'Access-Control-Allow-Credentials': 'true',
          'Access-Control-Expose-Headers': EXPOSED,
        });
        if (isPreflight(request))
          void reply.header('Access-Control-Allow-Headers', allowedHeaders(request));
      }
      done(null, payload);
    });
  }

  /**
   * The tenants whose `cors_origins` apply. A preflight or a rejected token identifies no tenant,
   * but the page must still read the reply, so then every tenant's origins apply.
   */
  private tenantsOf(request: FastifyRequest): Tenant[] {
    const { caller, headers, body } = request as AppRequest;
    const tenants = this.tenants.known();
    if (caller) return tenants.filter(({ id }) => id === caller.tenantId);
    const hasToken =
      headers.authorization !== undefined ||
      ['refresh_token', 'token'].some((field) => field in Object(body));
    const isUnnamed = isPreflight(request) || (hasToken && !headers['x-tenant']);
    return isUnnamed ? tenants : tenants.filter(({ slug }) => slug === slugIn(request));
  }
}

/** Tracing libraries add headers of their own to every call, so a listed origin may send any. */
export function allowedHeaders({ headers }: FastifyRequest): string {
  const asked = headers['access-control-request-headers'] ?? '';
  return HEADER_NAMES.test(asked) ? `${OWN_HEADERS}, ${asked}` : OWN_HEADERS;
}

export function isPreflight({ method, headers }: FastifyRequest): boolean {
  return method === 'OPTIONS' && headers['access-control-request-method'] !== undefined;
}
