import { Injectable } from '@nestjs/common';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { LRUCache } from 'lru-cache';
import { allowedHeaders, isPreflight } from '../access';
import { ClientCacheService, ClientRepository, MAX_URI_LENGTH } from '../clients';
import { type AppRequest, SECOND } from '../platform';

const PUBLIC_ROUTE =
  /^\/\.well-known\/(openid-configuration|oauth-authorization-server|jwks\.json)(\?|$)/;
const APP_ROUTE = /^\/oauth\/(token|userinfo|revoke)(\?|$)/;

/**
 * Lets a single-page app call the OAuth routes from the origins of its redirect URIs. It never
 * allows credentials, so these origins gain nothing of what `cors_origins` gives.
 */
@Injectable()
export class OAuthCorsService {
  private readonly appOrigins = new LRUCache<string, boolean>({
    max: 1000,
    ttl: SECOND,
    ignoreFetchAbort: true,
    fetchMethod: (origin) => this.repository.hasAppAt(origin),
  });

  constructor(
    private readonly clients: ClientCacheService,
    private readonly repository: ClientRepository,
  ) {}

  /** Call after `CorsService.attach`, whose headers take precedence. */
  attach(fastify: FastifyInstance): void {
    fastify.addHook('onSend', (request, reply, payload, done) => {
      const { origin } = request.headers;
      const proceed = (): void => {
        done(null, payload);
      };
      if (!origin || reply.hasHeader('Access-Control-Allow-Origin')) {
        proceed();
      } else if (PUBLIC_ROUTE.test(request.url)) {
        allow(reply, '*');
        proceed();
      } else if (APP_ROUTE.test(request.url)) {
        // In an outage the origin cannot be checked, and the page sees a network error.
        this.allowIfRegistered(reply, origin).then(proceed, proceed);
      } else {
        proceed();
      }
    });
  }

  /** A preflight or a refused request names no client, so then the origin of any app will do. */
  private async allowIfRegistered(reply: FastifyReply, origin: string): Promise<void> {
    const { client, caller } = reply.request as AppRequest;
    const clientId = (client ?? caller)?.clientId;
    const isRegistered = clientId
      ? (await this.clients.find(clientId))?.redirectOrigins.includes(origin)
      : origin.length <= MAX_URI_LENGTH && (await this.appOrigins.fetch(origin));
    if (isRegistered) allow(reply, origin);
  }
}

function allow(reply: FastifyReply, origin: string): void {
  void reply.headers({
    'Access-Control-Allow-Origin': origin,
    'Access-Control-Expose-Headers': 'DPoP-Nonce, Retry-After, WWW-Authenticate',
    ...(isPreflight(reply.request) && {
      'Access-Control-Allow-Headers': allowedHeaders(reply.request),
    }),
  });
}
