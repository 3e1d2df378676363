import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';
import { join } from 'node:path';
import type { LocationDataService } from '../geolocation';
import { basePathOf } from '../platform';
import { DEFAULT_TENANT } from '../tenants';
import { FOREVER } from './brand-files';
import { BUILT, type PageService } from './page.service';

const APPS = ['account', 'console'] as const;
/**
 * A longer query is dropped from the redirect. Percent-encoding can triple its length, and the
 * Location header must fit in a proxy's buffer.
 */
const MAX_REDIRECTED_QUERY = 8192;

/** Serves the single-page apps built from `web/`. Each handles every path under its own prefix. */
export async function servePages(
  fastify: FastifyInstance,
  publicUrl: string,
  pages: PageService,
  places: LocationDataService,
): Promise<void> {
  const root = basePathOf(publicUrl);

  fastify.get('/', (request, reply) => {
    const { search } = new URL(request.url, publicUrl);
    return reply.redirect(`${root}/account${search.length <= MAX_REDIRECTED_QUERY ? search : ''}`);
  });
  for (const app of APPS) {
    for (const path of [`/${app}`, `/${app}/*`]) {
      fastify.get<{ Querystring: { flow?: string; tenant?: string | string[] } }>(
        path,
        ({ query }, reply) =>
          pages.send(reply, app, {
            tenant: app === 'account' ? [query.tenant].flat()[0] || DEFAULT_TENANT : null,
            values: { CITY_DATA: places.usesDbIp ? 'db-ip' : '' },
            // `flow` marks the pages of a sign-in to an app, or of a sign-out from one.
            keepsOpener: app === 'account' && Boolean(query.flow),
          }),
      );
    }
  }
  await fastify.register(serveAssets);
}

async function serveAssets(scope: FastifyInstance): Promise<void> {
  scope.addHook('onSend', (_request, reply, payload, done) => {
    // Asset names contain a content hash, so they can be cached forever.
    if (reply.statusCode < 400) {
      void reply.header('Cache-Control', FOREVER);
      void reply.header('Vary', 'Accept-Encoding, Origin');
    }
    done(null, payload);
  });
  await scope.register(fastifyStatic, {
    root: join(BUILT, 'assets'),
    prefix: '/assets/',
    preCompressed: true,
    decorateReply: false,
    // Register one route per file, so that request paths never reach the file system (path
    // traversal).
    wildcard: false,
  });
}
