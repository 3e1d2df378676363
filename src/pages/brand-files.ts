import type { FastifyInstance } from 'fastify';
import { ApiError } from '../platform';
import { type LogoService, stylesheetOf, type TenantCacheService } from '../tenants';

export const FOREVER = 'public, max-age=31536000, immutable';

/** Serves the files that a brand's pages and mail link to. */
export function serveBrandFiles(
  fastify: FastifyInstance,
  tenants: TenantCacheService,
  logos: LogoService,
): void {
  // A file, since the content security policy admits no inline style.
  fastify.get<{ Params: { file: string } }>('/brand/colors/:file', ({ params }, reply) => {
    const digits = /^([\da-f]{6})\.css$/.exec(params.file)?.[1];
    if (!digits) throw new ApiError('not_found');
    return reply
      .headers({
        'Content-Type': 'text/css; charset=utf-8',
        'Cache-Control': 'public, max-age=86400',
      })
      .send(stylesheetOf(`#${digits}`));
  });

  fastify.get<{ Params: { slug: string }; Querystring: { v?: unknown } }>(
    '/brand/logos/:slug',
    async ({ params, query }, reply) => {
      const logo = await logos.find(await tenants.bySlug(params.slug));
      if (!logo) throw new ApiError('not_found', { detail: 'The tenant has no logo.' });
      return reply
        .headers({
          'Content-Type': logo.type,
          // An old mail names an old version, and gets the logo of today.
          'Cache-Control': query.v === logo.hash ? FOREVER : 'no-cache',
          'Content-Security-Policy': "default-src 'none'; sandbox",
          // Mail programs show it under their own origins.
          'Cross-Origin-Resource-Policy': 'cross-origin',
        })
        .send(logo.content);
    },
  );
}
