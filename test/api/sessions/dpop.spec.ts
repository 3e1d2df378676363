import { calculateJwkThumbprint, type JWK } from 'jose';
import { runInThisContext } from 'node:vm';
import type * as OpenIdClient from 'openid-client';
import { routeTable } from '../../../src/platform/http/route-table';
import { type Account, bodyOf, PASSWORD, type Tokens } from '../../support/api';
import { Device } from '../../support/device';
import { TestKey } from '../../support/device-keys';
import { SERVICE, useGrpcApp } from '../../support/grpc';
import { FORM, formOf } from '../../support/http-browser';
import { newPkce } from '../../support/relying-party';
import { basic, TestTenant } from '../../support/tenant';
import { TestApp } from '../../support/test-app';
import { useApps } from '../../support/use-apps';

// It comes only as an ES module, which Node's own `require` can load and Jest's cannot.
const { createRequire } = runInThisContext(`process.getBuiltinModule('node:module')`);
const openid: typeof OpenIdClient = createRequire(__filename)('openid-client');

const REFRESH = '/auth/token/refresh';
const KEYLESS = '401 device_key_required';

// With no race window, a refusal that spent a token would show as theft at the next refresh.
const { app, grpc } = useGrpcApp({ REFRESH_RACE_WINDOW: '0s' });
const { newApp, newBrowser } = useApps(app);
let otherNode: TestApp;
let issuer: string;
let tenant: TestTenant;
let account: Account;
let key: TestKey;

beforeAll(async () => {
  issuer = app.api.url.replace('127.0.0.1', 'localhost');
  tenant = await TestTenant.named(app, 'default');
  otherNode = new TestApp({ PUBLIC_URL: issuer, REFRESH_RACE_WINDOW: '0s' });
  otherNode.database = app.database;
  await otherNode.start();
});
beforeEach(async () => {
  app.clock.offset = 0;
  [account, key] = [await app.api.register(), new TestKey()];
});

const trySignIn = (dpop: string, body = {}) =>
  app.api.trySignIn(account, { body, headers: { dpop } });
const signIn = async (): Promise<Tokens> =>
  bodyOf(await trySignIn(key.dpop(`${issuer}/auth/login`)));
const send = (tokens: Tokens, dpop: string, { api } = app) =>
  api.tryRefresh(tokens, { headers: { dpop } });
const refresh = (tokens: Tokens, by = key) =>
  by.prove(issuer + REFRESH, (dpop) => send(tokens, dpop));
const nonceFor = async (tokens: Tokens) =>
  (await send(tokens, key.dpop(issuer + REFRESH))).headers['dpop-nonce'];

async function anomaliesOf(tokens: Tokens) {
  return (await app.api.events(tokens, 'session.anomaly')).map(({ details }) => details.kind);
}

describe('DPoP', () => {
  afterAll(() => otherNode.stop());

  describe('a sign-in with a proof', () => {
    it('binds the session, and still gives a bearer token', async () => {
      const tokens = await signIn();

      expect(tokens).toMatchObject({ token_type: 'Bearer', is_device_bound: true });
      expect(await app.api.verify(tokens)).toBe('200');
      expect(await app.api.sessions(tokens)).toMatchObject([{ is_device_bound: true }]);
    });

    it('is possible on every route that signs in', async () => {
      const { paths } = (await app.api.get('/openapi.json')).body;
      const opensSession = ({ path, method }) =>
        method === 'POST' &&
        path.startsWith('/auth/login') &&
        JSON.stringify(paths[path].post.responses[200]).includes('/SignedInDto');
      const routes = routeTable(app.nest).filter(opensSession);

      expect(routes).not.toEqual([]);
      for (const { path } of routes) {
        const { outcome } = await app.api.request('POST', path, { headers: { dpop: 'x' } });
        expect([path, outcome]).toEqual([path, '400 invalid_dpop_proof']);
      }
    });

    it('takes the proof once, on any node', async () => {
      const dpop = key.dpop(`${issuer}/auth/login`);
      bodyOf(await trySignIn(dpop));

      expect((await otherNode.api.trySignIn(account, { headers: { dpop } })).outcome).toBe(
        '400 invalid_dpop_proof',
      );
    });

    it('asks a wrong clock for a nonce, without spending the code', async () => {
      const authenticator = await (await new Device(app, account).signIn()).enrol();
      const code = authenticator.nextCode();
      const late = { iat: Math.floor(Date.now() / 1000) - 3600 };
      const url = `${issuer}/auth/login`;

      expect((await trySignIn(key.dpop(url, late), { code })).outcome).toBe('400 use_dpop_nonce');
      expect((await key.prove(url, (dpop) => trySignIn(dpop, { code }), late)).outcome).toBe('200');
    });

    it('binds the session at the request that brings the second factor', async () => {
      const authenticator = await (await new Device(app, account).signIn()).enrol();
      const dpop = key.dpop(`${issuer}/auth/login`);

      expect((await trySignIn(dpop)).body.code).toBe('mfa_required');
      const tokens = bodyOf(await trySignIn(dpop, { code: authenticator.nextCode() }));

      expect((await app.api.tryRefresh(tokens)).outcome).toBe(KEYLESS);
    });

    it('is checked against its route, however the request line spells that', async () => {
      const body = { email: account.email, password: account.password };

      for (const target of [`${issuer}/auth/login`, '/auth/%6cogin']) {
        const headers = { dpop: key.dpop(`${issuer}/auth/login`) };
        const { outcome } = await app.api.request('POST', target, { body, headers });
        expect([target, outcome]).toEqual([target, '200']);
      }
    });

    it('is the only way to bind: a later proof is ignored', async () => {
      const next = bodyOf(await refresh(await app.api.signIn(account)));

      expect(next.is_device_bound).toBeUndefined();
      expect((await app.api.tryRefresh(next)).outcome).toBe('200');
    });
  });

  describe('a bound session', () => {
    let tokens: Tokens;
    beforeEach(async () => void (tokens = await signIn()));

    it('gives nothing without a proof, for a current or a spent token, and goes on', async () => {
      expect((await app.api.tryRefresh(tokens)).outcome).toBe(KEYLESS);
      const next = bodyOf(await refresh(bodyOf(await refresh(tokens))));

      expect((await app.api.tryRefresh(tokens)).outcome).toBe(KEYLESS);
      expect((await refresh(next)).outcome).toBe('200');
      expect(await anomaliesOf(next)).toEqual([]);
    });

    it('records another key once, on any node, and goes on', async () => {
      const dpop = new TestKey().dpop(issuer + REFRESH, { nonce: await nonceFor(tokens) });

      for (const node of [app, otherNode])
        expect((await send(tokens, dpop, node)).outcome).toBe('401 wrong_device_key');

      expect(await anomaliesOf(tokens)).toEqual(['wrong_key']);
      expect((await refresh(tokens)).outcome).toBe('200');
    });

    it('takes a proof once, though it reaches two nodes at once', async () => {
      const dpop = key.dpop(issuer + REFRESH, { nonce: await nonceFor(tokens) });

      const replies = await Promise.all(
        [app, otherNode, app, otherNode].map((node) => send(tokens, dpop, node)),
      );

      expect(replies.map(({ outcome }) => outcome).sort()).toEqual([
        '200',
        ...Array(3).fill('400 invalid_dpop_proof'),
      ]);
      const next = replies.find(({ status }) => status === 200)!.body;
      expect((await send(next, dpop, otherNode)).outcome).toBe('400 invalid_dpop_proof');
    });

    it('refuses a proof that it has had to forget, or that is old or of another session', async () => {
      const first = await refresh(tokens);
      tokens = bodyOf(first);
      for (let turn = 0; turn < 17; turn++) tokens = bodyOf(await refresh(tokens));
      const ofAnother = (await refresh(await signIn())).proof;
      const unused = key.dpop(issuer + REFRESH, { nonce: await nonceFor(tokens) });

      for (const dpop of [first.proof, ofAnother])
        expect((await send(tokens, dpop)).outcome).toBe('400 use_dpop_nonce');
      await app.travel('5m');
      expect((await send(tokens, unused)).outcome).toBe('400 use_dpop_nonce');
    });

    it('refuses a faulty proof', async () => {
      const [url, nonce] = [issuer + REFRESH, await nonceFor(tokens)];
      const faulty = [
        ...[`${issuer}/oauth/token`, `https://other.example.com${REFRESH}`, REFRESH].map((htu) =>
          key.dpop(htu, { nonce }),
        ),
        ...[
          { htm: 'GET' },
          { jti: '' },
          { jti: 1 },
          { iat: undefined },
          { pad: 'x'.repeat(4096) },
        ].map((claims) => key.dpop(url, { nonce, ...claims })),
        ...[
          { typ: 'JWT' },
          { alg: 'none' },
          { alg: 'HS256' },
          { jwk: undefined },
          { jwk: key.privateJwk },
        ].map((header) => key.dpop(url, { nonce }, header)),
        new TestKey().dpop(url, { nonce }, { jwk: key.jwk }),
        `${key.dpop(url, { nonce })}, ${key.dpop(url, { nonce })}`,
        '',
      ];

      for (const dpop of faulty)
        expect([dpop, (await send(tokens, dpop, otherNode)).outcome]).toEqual([
          dpop,
          '400 invalid_dpop_proof',
        ]);
      expect((await send(tokens, key.dpop(`${url}?query#part`, { nonce }))).outcome).toBe('200');
    });

    it('repeats a lost reply with no idempotency key, however late, but not an older one', async () => {
      const lost = bodyOf(await refresh(tokens));
      await app.travel('1d');

      expect(bodyOf(await refresh(tokens)).refresh_token).toBe(lost.refresh_token);
      bodyOf(await refresh(lost));
      expect((await refresh(tokens)).outcome).toBe('401 refresh_token_reused');
    });

    it('gives racing refreshes the same token', async () => {
      const replies = await Promise.all([1, 2, 3, 4].map(() => refresh(tokens)));

      expect(new Set(replies.map((reply) => bodyOf(reply).refresh_token)).size).toBe(1);
    });

    it('needs the key at /oauth/token, /v1 and gRPC too', async () => {
      const authorization = basic(tenant.backEnd);
      const doors = {
        '/oauth/token': (dpop?: string) =>
          app.api.request('POST', '/oauth/token', {
            raw: formOf({
              client_id: tenant.id,
              grant_type: 'refresh_token',
              refresh_token: tokens.refresh_token,
            }),
            headers: { ...FORM, dpop },
          }),
        '/v1/sessions/refresh': (dpop?: string) =>
          app.api.request('POST', '/v1/sessions/refresh', {
            body: { refresh_token: tokens.refresh_token },
            headers: { authorization, dpop },
          }),
      };
      for (const [path, door] of Object.entries(doors)) {
        const { body } = await door();
        expect(body.reason ?? body.code).toBe('device_key_required');
        tokens = bodyOf(await key.prove(issuer + path, door));
      }

      const url = `${issuer}/${SERVICE}/RefreshSession`;
      const call = (dpop?: string) =>
        grpc.client.call(
          'RefreshSession',
          { refresh_token: tokens.refresh_token },
          { authorization, dpop },
        );
      expect((await call()).outcome).toBe('UNAUTHENTICATED device_key_required');
      const [nonce] = (await call(key.dpop(url))).error!.metadata.get('dpop-nonce');
      expect((await call(key.dpop(url, { nonce }))).body).toMatchObject({ is_device_bound: true });
    });

    it('needs the key to log out by refresh token', async () => {
      const body = { refresh_token: tokens.refresh_token };
      const logOut = (dpop?: string) =>
        app.api.request('POST', '/auth/logout', { body, headers: { dpop } });

      expect((await logOut()).outcome).toBe(KEYLESS);
      expect(await app.api.verify(tokens)).toBe('200');
      expect((await key.prove(`${issuer}/auth/logout`, logOut)).outcome).toBe('200');
      expect((await app.api.tryRefresh(tokens)).outcome).toBe('401 session_revoked');
    });

    it('keeps its key through a password change', async () => {
      const change = { current_password: PASSWORD, new_password: `${PASSWORD}!` };
      const next = bodyOf(await app.api.post('/auth/password', tokens, change));

      expect((await app.api.tryRefresh(next)).outcome).toBe(KEYLESS);
      expect((await refresh(next)).outcome).toBe('200');
    });
  });

  it('gives a code with dpop_jkt only to that key', async () => {
    const phone = await newApp();
    const dpop_jkt = await calculateJwkThumbprint(key.jwk as JWK);
    const { code } = await (await newBrowser(account)).authorize(phone.request({ dpop_jkt }));
    const form = { grant_type: 'authorization_code', code, redirect_uri: phone.redirectUri };
    const redeem = async (by?: TestKey) =>
      (await phone.call('/oauth/token', form, { dpop: by?.dpop(`${issuer}/oauth/token`) })).outcome;

    expect([await redeem(), await redeem(new TestKey())]).toEqual(
      Array(2).fill('400 invalid_grant'),
    );
    expect(await redeem(key)).toBe('200');
  });

  describe('a client that requires it', () => {
    it('redeems no code without a proof, and the code is not spent', async () => {
      const phone = await newApp({ public: true, require_dpop: true });
      const { verifier, challenge } = newPkce();
      const { code } = await (await newBrowser(account)).authorize(phone.request(challenge));
      const form = {
        grant_type: 'authorization_code',
        code,
        code_verifier: verifier,
        redirect_uri: phone.redirectUri,
      };

      expect((await phone.call('/oauth/token', form)).outcome).toBe('400 invalid_dpop_proof');
      const dpop = key.dpop(`${issuer}/oauth/token`);
      expect(bodyOf(await phone.call('/oauth/token', form, { dpop })).is_device_bound).toBe(true);
    });

    it('gets no session from /v1 or gRPC without a proof', async () => {
      const { id } = await tenant.client({ public: true, require_dpop: true });
      const [body, authorization] = [{ user_id: 'ada', client_id: id }, basic(tenant.backEnd)];
      const open = (dpop?: string) =>
        app.api.request('POST', '/v1/sessions', { body, headers: { authorization, dpop } });
      const call = (dpop?: string) =>
        grpc.client.call('CreateSession', body, { authorization, dpop });

      expect((await open()).outcome).toBe('400 invalid_dpop_proof');
      expect((await call()).outcome).toBe('INVALID_ARGUMENT invalid_dpop_proof');
      for (const reply of [
        await open(key.dpop(`${issuer}/v1/sessions`)),
        await call(key.dpop(`${issuer}/${SERVICE}/CreateSession`)),
      ]) {
        const session = await tenant.request('GET', `/v1/sessions/${reply.body.session_id}`);
        expect(session.body.is_device_bound).toBe(true);
        expect((await refresh(reply.body)).outcome).toBe('200');
      }
    });

    it('can no longer refresh the unbound sessions that it had', async () => {
      const phone = await newApp({ public: true });
      const sessions = [
        await phone.signIn(await newBrowser(account)),
        await tenant.open({ client_id: phone.id }),
      ];

      bodyOf(
        await app.api.patch(`/admin/clients/${phone.id}`, await app.admin(), {
          require_dpop: true,
        }),
      );

      for (const tokens of sessions)
        expect((await phone.refresh(tokens)).outcome).toBe('400 invalid_grant');
      const relayed = { refresh_token: sessions[1]!.refresh_token };
      expect((await tenant.request('POST', '/v1/sessions/refresh', relayed)).outcome).toBe(
        '401 invalid_refresh_token',
      );
    });
  });

  it.each([
    ['ES256', 0],
    ['RS256', 3600],
    ['PS256', -3600],
  ])('lets openid-client sign in and refresh with %s, its clock %i s out', async (alg, skew) => {
    const phone = await newApp({ public: true });
    const config = await openid.discovery(new URL(issuer), phone.id, undefined, openid.None(), {
      execute: [openid.allowInsecureRequests],
    });
    expect(config.serverMetadata().dpop_signing_alg_values_supported).toContain(alg);
    const handle = async () =>
      openid.getDPoPHandle(config, await openid.randomDPoPKeyPair(alg), {
        [openid.modifyAssertion]: (_, claims) => void (claims.iat = Number(claims.iat) + skew),
      });
    const options = { DPoP: await handle() };
    const { verifier, challenge } = newPkce();
    const browser = await newBrowser(account);
    const { uri } = await browser.authorize(phone.request(challenge));

    let grant = await openid.authorizationCodeGrant(
      config,
      new URL(uri),
      { pkceCodeVerifier: verifier },
      undefined,
      options,
    );
    for (const pause of ['1s', '1s', '15m']) {
      await app.travel(pause);
      grant = await openid.refreshTokenGrant(config, grant.refresh_token!, undefined, options);
    }

    const token = grant.refresh_token!;
    for (const other of [undefined, { DPoP: await handle() }])
      await expect(openid.refreshTokenGrant(config, token, undefined, other)).rejects.toMatchObject(
        { error: 'invalid_grant' },
      );
    expect((await openid.fetchUserInfo(config, grant.access_token, account.id)).sub).toBe(
      account.id,
    );
    const retried = [1, 2].map(() => openid.refreshTokenGrant(config, token, undefined, options));
    expect(new Set((await Promise.all(retried)).map((each) => each.refresh_token)).size).toBe(1);
    await openid.tokenRevocation(config, token);
    await expect(openid.refreshTokenGrant(config, token, undefined, options)).rejects.toMatchObject(
      { error: 'invalid_grant' },
    );
  });
});
