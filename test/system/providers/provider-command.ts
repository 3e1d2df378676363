import { latchkey } from '../../support/latchkey-process';
import { SECRET_KEY } from '../../support/test-app';
import type { Site } from '../browser/site';

/** Runs `latchkey provider …` on the site's database. */
export function providerCommand(site: Site, line: string, input?: string) {
  const settings = { DATABASE_URL: site.database.url, SECRET_KEY, PUBLIC_URL: site.url };
  return latchkey(['provider', ...line.split(' ')], settings, { input });
}

/** Adds the provider "Corp", as the manual does. */
export async function addCorp(site: Site, issuer: string, { client_id, client_secret }, more = '') {
  const line = `create corp --type oidc --name Corp --issuer ${issuer} --client-id ${client_id} --client-secret-stdin${more}`;
  const result = await providerCommand(site, line, `${client_secret}\n`);
  expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining(callbackOf(site)) });
}

export const callbackOf = (site: Site) => `${site.url}/auth/providers/corp/callback`;
export const logoutUriOf = (site: Site) => `${site.url}/auth/providers/corp/backchannel-logout`;
