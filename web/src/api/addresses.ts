export type App = 'account' | 'console';
export type Query = Record<string, string | undefined>;

/** Read from a meta tag that the server adds to the page. */
export const PUBLIC_URL = new URL(
  (document.querySelector('meta[name="public-url"]') as HTMLMetaElement).content,
);

/** Empty, unless a proxy serves Latchkey below a path. */
export const ROOT = PUBLIC_URL.pathname.replace(/\/$/, '');

export const TENANT = new URLSearchParams(location.search).get('tenant') || 'default';

/** Set while these pages sign in to an app, or out of one. See `apps/flow.ts`. */
export const FLOW_ID = new URLSearchParams(location.search).get('flow') ?? '';

/** The language that an app or a mailed link asked for. */
export const UI_LOCALES = new URLSearchParams(location.search).get('ui_locales') ?? '';

/** A URL within this app. Every link is built here, so that these parameters are never lost. */
export function to(path: string, query: Query = {}): string {
  const { tenant = TENANT, ...rest } = query;
  const pairs = Object.entries({
    tenant: tenant === 'default' ? '' : tenant,
    flow: FLOW_ID,
    ui_locales: UI_LOCALES,
    ...rest,
  });
  const search = new URLSearchParams(pairs.filter(([, value]) => value)).toString();
  return search ? `${path}?${search}` : path;
}

/** A URL for a plain link, which causes a full page load. */
export function toApp(app: App, path = '', query?: Query): string {
  return to(`${ROOT}/${app}${path}`, query);
}
