import * as openid from 'openid-client';
import { createVerifier } from '../../../sdk/dist/cjs/server';
import { freePort } from '../../../src/platform/embedded-postgres/free-port';
import type { Daemon } from '../../support/daemon';
import { eventually } from '../../support/eventually';
import { type RequestOptions, send } from '../../support/http';
import { describeWith, findProgram } from '../../support/needs';
import { startNginx } from '../../support/proxies';
import { TestTenant } from '../../support/tenant';
import { CHROMIUM } from './chromium';
import { useSite } from './site';

const METADATA = '/.well-known/oauth-authorization-server';

describeWith('nginx and chromium', findProgram('nginx') && CHROMIUM)(
  'PUBLIC_URL with a path',
  () => {
    const site = useSite();

    describe.each(
      ['/id', '/team/sign-in', '/auth', '/account', '/oauth', '/docs'].flatMap((path) => [
        [path, 'keeps'],
        [path, 'strips'],
      ]),
    )('%s, which the proxy %s', (path, handling) => {
      let nginx: Daemon;
      let origin: string;
      let tenant: TestTenant;

      const request = (method: string, route: string, options?: RequestOptions) =>
        send(origin, method, path + route, options);

      beforeAll(async () => {
        const port = await freePort();
        origin = `http://127.0.0.1:${port}`;
        await site.restart({ PUBLIC_URL: origin + path });
        tenant = await TestTenant.named(site, 'default');
        nginx = await startNginx(
          `server {
          listen 127.0.0.1:${port};
          location ${path}/ { proxy_pass ${site.api.url}${handling === 'strips' ? '/' : ''}; }
          location = ${METADATA}${path} { proxy_pass ${site.api.url}; }
        }`,
          port,
        );
      });
      afterAll(() => nginx.stop());

      it('serves the API, forward auth and health, each with its own kind of error', async () => {
        const token = (await tenant.open({ scopes: ['read'] })).access_token;

        const replies = [
          await request('GET', '/auth/sessions', { token }),
          await request('GET', '/auth/verify?scope=read', { token }),
          await request('GET', '/auth/tenants/default/verify?scope=write', { token }),
          await request('GET', '/health/ready'),
          await send(site.api.url, 'GET', '/health/ready'),
          await request('POST', '/oauth/token'),
          await request('GET', '/auth/me'),
          await request('GET', '/v1/nothing'),
        ];

        expect(replies.map(({ status, body }) => [status, body.code, body.error])).toEqual([
          [200, undefined, undefined],
          [200, undefined, undefined],
          [403, 'forbidden', undefined],
          [200, undefined, undefined],
          [200, undefined, undefined],
          [401, undefined, 'invalid_client'],
          [401, 'missing_token', undefined],
          [404, 'not_found', undefined],
        ]);
      });

      it('is discovered by openid-client, which then refreshes', async () => {
        const { id, secret } = await tenant.client();
        const { refresh_token } = await tenant.open({ client_id: id });

        const server = await openid.discovery(new URL(origin + path), id, secret, undefined, {
          algorithm: 'oauth2',
          execute: [openid.allowInsecureRequests],
        });
        const { access_token } = await openid.refreshTokenGrant(server, refresh_token);

        expect(await openid.tokenIntrospection(server, access_token)).toMatchObject({
          active: true,
        });
      });

      it('gives the server SDK its keys and its feed', async () => {
        const { id: clientId, secret: clientSecret } = tenant.backEnd;
        const verifier = await createVerifier({ url: origin + path, clientId, clientSecret });
        try {
          const tokens = await tenant.open({ user_id: 'ada' });
          expect((await verifier.verify(tokens.access_token)).userId).toBe('ada');

          await tenant.revoke(tokens);
          await eventually(() =>
            expect(verifier.verify(tokens.access_token)).rejects.toThrow(/revoked/),
          );
        } finally {
          verifier.close();
        }
      });

      if (path === '/id' || path === '/account') {
        it('leads from its root to the account page, which keeps its user across a reload', async () => {
          const tab = await site.signedIn(await site.api.register(), `${origin}${path}/`);
          await tab.follow('Security');
          await tab.page.reload();

          await tab.isAt('Security');
          expect(tab.page.url()).toBe(`${origin}${path}/account/security`);
        });
      }

      if (path === '/id' || path === '/docs') {
        it('sends what is tried on /docs below the path', async () => {
          const tab = await site.visit(`${origin}${path}/docs#/Operations/HealthController_live`);
          await tab.press('Try it out');

          const [reply] = await Promise.all([
            tab.page.waitForResponse(/health\/live/),
            tab.press('Execute'),
          ]);

          expect([reply.url(), reply.status()]).toEqual([`${origin}${path}/health/live`, 200]);
          expect((await request('GET', '/openapi.json')).body.servers).toEqual([
            { url: origin + path },
          ]);
        });
      }
    });
  },
);
