import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ENGLISH, pageLanguage, translatorFor } from '../languages';
import { ApiError, basePathOf, Config, PACKAGE_ROOT } from '../platform';
import { type Brand, brandOf, NO_BRAND, TenantCacheService } from '../tenants';
import { fillPage } from './fill-page';

export const BUILT = join(PACKAGE_ROOT, 'web/dist');

export type PageName = 'account' | 'console' | 'hand-over' | 'provider-callback' | 'refusal';

export interface PageOptions {
  /** Fills the page's `{{NAME}}` placeholders, as text. */
  values?: Record<string, string>;
  /** The slug of the tenant whose brand the page shows. */
  tenant?: string | null;
  /** The one origin that may show the page in a frame. */
  framedBy?: string;
  /** Keeps the link to the window that opened this one, for an app that signs in in a popup. */
  keepsOpener?: boolean;
}

const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "font-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

/** Sends the pages that are built from `web/`. */
@Injectable()
export class PageService {
  constructor(
    private readonly tenants: TenantCacheService,
    private readonly config: Config,
  ) {}

  async send(reply: FastifyReply, name: PageName, options: PageOptions = {}): Promise<void> {
    const { framedBy, keepsOpener } = options;
    const { publicUrl } = this.config;

    const html = fillPage(await templateOf(name), {
      root: basePathOf(publicUrl),
      brand: await this.brandFor(options.tenant),
      t: translatorFor(name === 'console' ? ENGLISH : pageLanguage(reply.request)),
      values: { PUBLIC_URL: publicUrl, ...options.values },
    });
    void reply.headers({
      'Content-Type': 'text/html; charset=utf-8',
      'Content-Security-Policy': `${CONTENT_SECURITY_POLICY}; frame-ancestors ${framedBy ?? "'none'"}`,
      // With `no-referrer` some browsers send `Origin: null`, and the API sets no cookie for that
      // origin.
      'Referrer-Policy': 'same-origin',
      ...(keepsOpener && { 'Cross-Origin-Opener-Policy': 'unsafe-none' }),
    });
    if (framedBy) reply.raw.removeHeader('X-Frame-Options');
    else void reply.header('X-Frame-Options', 'DENY');
    await reply.send(html);
  }

  /** The page itself says that there is no such tenant, or that the database is down. */
  private brandFor(slug?: string | null): Promise<Brand> {
    if (!slug) return Promise.resolve(NO_BRAND);
    return this.tenants.bySlug(slug).then(brandOf, () => NO_BRAND);
  }
}

async function templateOf(name: PageName): Promise<string> {
  try {
    return await readFile(join(BUILT, `${name}.html`), 'utf8');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    throw new ApiError('not_found', { detail: 'The pages are not built. Run `npm run build`.' });
  }
}
