import { decodeJwt } from 'jose';
import { randomUUID } from 'node:crypto';
import { createVerifier } from '../../../sdk/dist/cjs/server';
import { routeTable } from '../../../src/platform/http/route-table';
import { bodyOf, type Tokens } from '../../support/api';
import { useGrpcApp } from '../../support/grpc';
import { FORM, formOf, type HttpBrowser } from '../../support/http-browser';
import type { AppTokens, RelyingParty } from '../../support/relying-party';
import { basic, TestTenant } from '../../support/tenant';
import { useApps } from '../../support/use-apps';

const { app, grpc } = useGrpcApp();
const { newApp, newBrowser } = useApps(app);

describe.each([
  { sort: 'without api_access', api_access: false, access_token_format: 'jwt' },
  { sort: 'with api_access, as a JWT', api_access: true, access_token_format: 'jwt' },
  { sort: 'with api_access, opaque', api_access: true, access_token_format: 'opaque' },
])("an admin's app token $sort", ({ api_access, access_token_format }) => {
  let tenant: TestTenant, rp: RelyingParty, browser: HttpBrowser, tokens: AppTokens;

  beforeAll(async () => {
    tenant = await TestTenant.create(app, { access_token_format });
    const account = await tenant.register();
    rp = await newApp({ api_access }, await app.admin(account));
    browser = await newBrowser(account);
    tokens = await rp.signIn(browser);
  });

  /** Whether each way that a service has of checking a token accepts it. */
  async function acceptance(token: string) {
    const { id: clientId, secret: clientSecret } = tenant.backEnd;
    const headers = { authorization: basic(tenant.backEnd) };
    const verifier = await createVerifier({ url: app.api.url, clientId, clientSecret });
    const form = { raw: formOf({ token }), headers: { ...FORM, ...headers } };
    return {
      verify: (await tenant.verify({ access_token: token } as Tokens)) === '200',
      v1: bodyOf(await tenant.request('POST', '/v1/sessions/validate', { token })).active,
      grpc: (await grpc.client.call('ValidateToken', { token }, headers)).body.active,
      introspection: bodyOf(await app.api.request('POST', '/oauth/introspect', form)).active,
      sdk: await verifier
        .verify(token)
        .then(
          () => true,
          () => false,
        )
        .finally(() => verifier.close()),
    };
  }
  const everywhere = (is: boolean) => ({
    verify: is,
    v1: is,
    grpc: is,
    introspection: is,
    sdk: is,
  });

  it('is refused by every route that is not public, but for userinfo', async () => {
    const outcomes: Record<string, string[]> = {};
    for (const { method, path, access } of routeTable(app.nest)) {
      if (access === 'public') continue;
      for (const id of path.includes('{')
        ? [browser.account.id, browser.tokens.session_id, randomUUID()]
        : ['']) {
        const { status } = await app.api.request(method, path.replace(/\{\w+\}/g, id), {
          token: tokens.access_token,
        });
        (outcomes[status === 401 || status === 403 ? 'refused' : status] ??= []).push(
          `${method} ${path}`,
        );
      }
    }

    expect(outcomes).toEqual({
      200: ['GET /oauth/userinfo', 'POST /oauth/userinfo'],
      refused: expect.arrayContaining([
        'GET /auth/sessions',
        'POST /auth/logout',
        'GET /admin/users',
      ]),
    });
  });

  it(`is ${api_access ? 'accepted' : 'refused'} by services`, async () => {
    expect(await acceptance(tokens.access_token)).toEqual(everywhere(api_access));
  });

  it('is active to its own app, which can revoke it', async () => {
    const own = await rp.signIn(browser);
    const introspect = async (token: string) =>
      bodyOf(await rp.call('/oauth/introspect', { token }));

    for (const token of [own.access_token, own.refresh_token]) {
      expect(await introspect(token)).toMatchObject({ active: true, sid: own.session_id });
    }
    await rp.call('/oauth/revoke', { token: own.access_token });
    expect(await introspect(own.refresh_token)).toEqual({ active: false });
    expect(await acceptance(own.access_token)).toEqual(everywhere(false));
  });

  it('comes with a refresh token and an ID token that nothing else takes', async () => {
    const { refresh_token, id_token } = tokens;
    const refusals = [
      await app.api.tryRefresh(tokens),
      await browser.copy().post('/auth/token/refresh', { refresh_token, transport: 'cookie' }),
      await app.api.post('/auth/logout', undefined, { refresh_token }),
      await tenant.request('POST', '/v1/sessions/refresh', { refresh_token }),
    ];

    expect(refusals.map(({ outcome }) => outcome)).toEqual(
      Array(4).fill('401 invalid_refresh_token'),
    );
    expect(await acceptance(refresh_token)).toEqual(everywhere(false));
    expect(decodeJwt(id_token)).not.toHaveProperty('tenant_id');
    expect(await acceptance(id_token)).toEqual(everywhere(false));
    expect((await rp.userinfo({ ...tokens, access_token: id_token })).outcome).toBe(
      '401 invalid_token',
    );
  });
});

it('never has sudo, though the user has only just signed in', async () => {
  const { access_token } = await (await newApp({ api_access: true })).signIn(await newBrowser());

  expect(decodeJwt(access_token)).not.toHaveProperty('auth_time');
});

it("gives the user's language to an app that asks for their profile", async () => {
  const [rp, browser] = [await newApp(), await newBrowser()];
  bodyOf(await app.api.patch('/auth/me', browser.tokens, { locale: 'de' }));
  const claimsFor = async (scope: string) =>
    bodyOf(await rp.userinfo(await rp.signIn(browser, { scope })));

  expect(await claimsFor('openid profile')).toMatchObject({ locale: 'de' });
  expect(await claimsFor('openid email')).not.toHaveProperty('locale');
});

it('expires, and userinfo takes no token of an account', async () => {
  const [rp, browser] = [await newApp(), await newBrowser()];
  const tokens = await rp.signIn(browser);
  expect((await rp.userinfo(browser.tokens)).outcome).toBe('401 invalid_token');
  await app.travel('15m');
  const reply = await rp.userinfo(tokens);

  expect(reply.body).toMatchObject({ error: 'invalid_token', reason: 'token_expired' });
  expect(reply.headers['www-authenticate']).toContain('error="invalid_token"');
  expect(bodyOf(await rp.call('/oauth/introspect', { token: tokens.access_token }))).toEqual({
    active: false,
  });
});

describe("an app learns of other clients' sessions", () => {
  it('nothing, by default', async () => {
    const [rp, others] = [await newApp(), await app.api.signIn()];
    const headers = { authorization: basic(rp) };
    const body = { token: others.access_token };

    for (const token of [others.access_token, others.refresh_token]) {
      expect(bodyOf(await rp.call('/oauth/introspect', { token }))).toEqual({ active: false });
      expect((await rp.call('/oauth/revoke', { token })).outcome).toBe('200');
    }
    expect(
      (await app.api.request('POST', '/v1/sessions/validate', { headers, body })).outcome,
    ).toBe('403 forbidden');
    expect((await app.api.request('GET', '/v1/revocations', { headers })).outcome).toBe(
      '403 forbidden',
    );
    expect((await grpc.client.call('ValidateToken', body, headers)).outcome).toBe(
      'PERMISSION_DENIED forbidden',
    );
    expect(await app.api.verify(others)).toBe('200');
  });

  it('what `allow` lets it, until that is taken away', async () => {
    const [rp, others] = [await newApp({ allow: 'introspect' }), await app.api.signIn()];

    expect(bodyOf(await rp.call('/oauth/introspect', { token: others.access_token })).active).toBe(
      true,
    );
    const change = async (allow: string | null) =>
      app.api.patch(`/admin/clients/${rp.id}`, await app.admin(), { allow });
    expect((await change('manage')).outcome).toBe('400 validation_failed');
    expect(bodyOf(await change(null)).allow).toBeNull();
    expect(bodyOf(await rp.call('/oauth/introspect', { token: others.access_token })).active).toBe(
      false,
    );
  });
});

describe('CORS', () => {
  const [own, another] = ['https://spa.example.com', 'https://other.example.com'];
  const corsOf = ({ headers }) => [
    headers['access-control-allow-origin'],
    headers['access-control-allow-credentials'],
  ];
  const preflight = (path: string, origin: string) =>
    app.api.request('OPTIONS', path, {
      headers: { origin, 'access-control-request-method': 'POST' },
    });

  it("lets a redirect URI's origin call the OAuth routes, without credentials, and nothing else", async () => {
    const spa = await newApp({ public: true, redirect_uris: [`${own}/callback`] });
    await newApp({ redirect_uris: [`${another}/callback`] });
    const { access_token: token } = await spa.signIn(await newBrowser());
    const from = (origin: string, path: string, bearer = token) =>
      app.api.request('GET', path, { token: bearer, headers: { origin } });

    for (const reply of [
      await preflight('/oauth/userinfo', own),
      await from(own, '/oauth/userinfo'),
      await from(own, '/oauth/userinfo', 'dead'),
      await spa.call('/oauth/token', { grant_type: 'refresh_token' }, { origin: own }),
      await spa.call('/oauth/revoke', { token: 'dead' }, { origin: own }),
    ]) {
      expect(corsOf(reply)).toEqual([own, undefined]);
    }
    for (const reply of [
      await from(another, '/oauth/userinfo'),
      await preflight('/oauth/token', 'https://stranger.example.com'),
      await preflight('/auth/token/refresh', own),
      await preflight('/auth/authorize', own),
    ]) {
      expect(corsOf(reply)).toEqual([undefined, undefined]);
    }
  });

  it.each(['openid-configuration', 'jwks.json'])('lets any page read %s', async (name) => {
    const reply = await app.api.request('GET', `/.well-known/${name}`, {
      headers: { origin: 'https://any.example.com' },
    });

    expect(corsOf(reply)).toEqual(['*', undefined]);
  });
});
