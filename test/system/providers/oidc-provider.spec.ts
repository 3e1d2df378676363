import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { eventually } from '../../support/eventually';
import { CLIENT } from '../../support/mock-issuer';
import { inNodesRealm, requireModule } from '../../support/require-module';
import { describeInChromium, useSite } from '../browser/site';
import { addCorp, callbackOf, logoutUriOf, providerCommand } from './provider-command';

describeInChromium('signing in with oidc-provider', () => {
  const site = useSite();
  const server = createServer();
  let issuer: string;

  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const provider = new (requireModule('oidc-provider').Provider)(
      issuer,
      inNodesRealm({
        clients: [
          {
            ...CLIENT,
            redirect_uris: [callbackOf(site)],
            backchannel_logout_uri: logoutUriOf(site),
            backchannel_logout_session_required: true,
          },
        ],
        claims: { email: ['email', 'email_verified'], profile: ['name'], teams: ['groups'] },
        findAccount: (_, sub) => ({
          accountId: sub,
          claims: () => ({
            sub,
            email: `${sub}@example.com`,
            email_verified: true,
            name: 'Ada',
            groups: ['ops'],
          }),
        }),
        features: {
          // Its own pages load fonts from the Internet.
          devInteractions: { enabled: false },
          rpInitiatedLogout: {
            logoutSource: (context, form) =>
              (context.body = `<body>${form}<button form="op.logoutForm" name="logout" value="yes">Sign out</button>`),
            postLogoutSuccessSource: (context) => (context.body = '<h1>Signed out</h1>'),
          },
          backchannelLogout: { enabled: true },
        },
        // By default it refuses to call loopback, where this test's Latchkey is.
        fetch: (url, options) => fetch(url, { ...options, dispatcher: undefined }),
      }),
    );
    const serve = provider.callback();
    server.on('request', async (request, response) => {
      if (!request.url!.startsWith('/interaction/')) return serve(request, response);
      if (request.method === 'GET')
        return response
          .setHeader('Content-Type', 'text/html')
          .end('<form method="post"><button>I am Ada</button></form>');
      const grant = new provider.Grant({ accountId: 'ada', clientId: CLIENT.client_id });
      grant.addOIDCScope('openid email profile teams');
      const result = { login: { accountId: 'ada' }, consent: { grantId: await grant.save() } };
      await provider.interactionFinished(request, response, result);
    });
  });
  afterAll(() => server.close().closeAllConnections());

  it('makes the account, gives sudo, and takes its back-channel logout', async () => {
    await addCorp(site, issuer, CLIENT, ' --scope teams --groups-claim groups');
    const tab = await site.visit('/account/data');
    await tab.press('Continue with Corp', 'I am Ada');
    await tab.isAt('Your data');

    await tab.open('/account/data');
    await tab.press('Export');
    await tab.isAt('Confirm that it’s you');
    await tab.press('Continue with Corp', 'I am Ada');
    await tab.sees('Confirmed.');
    expect(JSON.parse(await tab.download('Export')).user).toMatchObject({
      email: 'ada@example.com',
      email_verified: true,
      name: 'Ada',
      provider_groups: ['ops'],
    });

    await tab.open(`${issuer}/session/end`);
    await tab.press('Sign out');
    await tab.isAt('Signed out');
    await eventually(async () =>
      expect(await site.database.query('SELECT end_reason FROM sessions')).toEqual([
        { end_reason: 'provider_logout' },
      ]),
    );
  });

  it('is listed, changed and deleted on the command line', async () => {
    const json = async (line) => JSON.parse((await providerCommand(site, `${line} --json`)).stdout);

    expect(await json('update corp --name Work --exclusive --no-groups-claim')).toMatchObject({
      name: 'Work',
      exclusive: true,
      admit_users: false,
      groups_claim: null,
      scopes: ['teams'],
    });
    expect((await providerCommand(site, 'list')).stdout).toMatch(/^corp +oidc +Work +http/m);
    expect(await json('delete corp')).toEqual({ revoked_count: 0 });

    const line = `create corp --issuer ${issuer}/wrong --client-id a --client-secret-stdin`;
    expect(await providerCommand(site, line, 'secret')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('issuer cannot be used, because it answered with status 404'),
    });
  });
});
