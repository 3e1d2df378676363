import { createRemoteJWKSet, jwtVerify } from 'jose';
import { randomUUID } from 'node:crypto';
import * as openid from 'openid-client';
import { useApp } from '../../support/test-app';
import { withoutDatabase } from '../../support/without-database';
import { basic, type TestClient, TestTenant } from '../../support/tenant';

const app = useApp();
let tenant: TestTenant;
let client: TestClient;
let issuer: string;

beforeEach(async () => {
  issuer = app.api.url.replace('127.0.0.1', 'localhost');
  tenant = await TestTenant.create(app);
  // HTTP Basic has these characters form-encoded.
  client = await tenant.client({ client_id: `my-app_${randomUUID()}.web` });
});

function discover(id: string, authentication: openid.ClientAuth) {
  return openid.discovery(new URL(issuer), id, undefined, authentication, {
    algorithm: 'oauth2',
    execute: [openid.allowInsecureRequests],
  });
}

const open = () => tenant.open({ user_id: 'ada', client_id: client.id, scopes: ['read', 'write'] });

function post(
  route: string,
  form: Record<string, string> | string,
  as: TestClient | null = client,
) {
  return app.api.request('POST', `/oauth/${route}`, {
    raw: String(new URLSearchParams(form)),
    headers: {
      'content-type': 'application/x-www-form-urlencoded',
      authorization: as ? basic(as) : undefined,
    },
  });
}

describe.each([
  ['ClientSecretBasic', 'jwt'],
  ['ClientSecretPost', 'jwt'],
  ['ClientSecretBasic', 'opaque'],
])('openid-client, with %s and %s tokens', (method, access_token_format) => {
  let config: openid.Configuration;

  beforeEach(async () => {
    await tenant.setPolicy({ access_token_format });
    config = await discover(client.id, openid[method](client.secret));
  });

  it('refreshes, and introspects both new tokens', async () => {
    const { session_id, refresh_token } = await open();

    const grant = await openid.refreshTokenGrant(config, refresh_token);

    expect(grant).toMatchObject({ token_type: 'bearer', expires_in: 900, scope: 'read write' });
    const claims = {
      active: true,
      iss: issuer,
      sub: 'ada',
      aud: client.id,
      client_id: client.id,
      scope: 'read write',
      sid: session_id,
      tenant_id: tenant.id,
    };
    const access = await openid.tokenIntrospection(config, grant.access_token);
    expect(access).toMatchObject({ ...claims, token_type: 'Bearer', exp: access.iat! + 900 });
    const refresh = await openid.tokenIntrospection(config, grant.refresh_token!);
    expect(refresh).toMatchObject(claims);
    expect(refresh).not.toHaveProperty('token_type');
  });

  it.each(['access_token', 'refresh_token'])('ends the session by its %s', async (kind) => {
    const tokens = await open();

    await openid.tokenRevocation(config, tokens[kind], { token_type_hint: 'refresh_token' });

    for (const token of [tokens.access_token, tokens.refresh_token, 'never-issued']) {
      expect(await openid.tokenIntrospection(config, token)).toEqual({ active: false });
      await openid.tokenRevocation(config, token);
    }
    await expect(openid.refreshTokenGrant(config, tokens.refresh_token)).rejects.toMatchObject({
      status: 400,
      error: 'invalid_grant',
    });
  });

  it('is challenged for a wrong secret', async () => {
    const wrong = await discover(client.id, openid[method]('wrong'));

    await expect(openid.refreshTokenGrant(wrong, 'any')).rejects.toMatchObject({
      status: 401,
      cause: [{ scheme: 'basic' }],
    });
  });
});

describe('openid-client, as a public client', () => {
  it('refreshes and revokes, but may not introspect', async () => {
    client = await tenant.client({ public: true });
    const config = await discover(client.id, openid.None());
    const tokens = await open();

    const grant = await openid.refreshTokenGrant(config, tokens.refresh_token);
    await expect(openid.tokenIntrospection(config, grant.access_token)).rejects.toMatchObject({
      status: 401,
    });
    await openid.tokenRevocation(config, grant.refresh_token!);

    expect(await tenant.verify(tokens)).toBe('401 session_revoked');
  });
});

describe('jose', () => {
  it('verifies an access token against the key set that the metadata names', async () => {
    const { jwks_uri } = (await app.api.get('/.well-known/oauth-authorization-server')).body;
    const keys = createRemoteJWKSet(new URL(jwks_uri));
    const { access_token, session_id } = await open();
    const checks = { issuer, typ: 'at+jwt', algorithms: ['RS256'], currentDate: app.clock.now() };

    const { payload } = await jwtVerify(access_token, keys, { ...checks, audience: client.id });

    expect(payload).toMatchObject({ sub: 'ada', sid: session_id, tenant_id: tenant.id });
    await expect(jwtVerify(access_token, keys, { ...checks, audience: 'other' })).rejects.toThrow(
      '"aud"',
    );
  });
});

describe('the token route', () => {
  it('spends nothing on a request that it refuses', async () => {
    const { refresh_token } = await open();
    const good = { grant_type: 'refresh_token', refresh_token };
    const refusals = [
      await post('token', { ...good, grant_type: 'password' }),
      await post('token', { ...good, scope: 'read admin' }),
      await post('token', { grant_type: 'refresh_token' }),
      await post('token', { refresh_token }),
      await post('token', `${new URLSearchParams(good)}&refresh_token=again`),
      await post('token', { ...good, client_secret: client.secret }),
      await tenant.request('POST', '/oauth/token', good, client),
      await post('token', good, await tenant.client()),
      await post('token', { ...good, client_id: tenant.id }, null),
      await post('token', { ...good, client_id: client.id }, null),
      await post('token', good, null),
    ];

    expect(refusals.map(({ status, body }) => `${status} ${body.error}`)).toEqual([
      '400 unsupported_grant_type',
      '400 invalid_scope',
      ...Array(5).fill('400 invalid_request'),
      ...Array(2).fill('400 invalid_grant'),
      ...Array(2).fill('401 invalid_client'),
    ]);
    const { status, headers } = await post('token', { ...good, scope: 'read', unknown: 'ignored' });
    expect([status, headers['cache-control']]).toEqual([200, 'no-store']);
  });

  it('tells a second tab from a theft', async () => {
    await tenant.setPolicy({ refresh_race_window: '60s' });
    const tokens = await open();
    const form = { grant_type: 'refresh_token', refresh_token: tokens.refresh_token };
    await post('token', form);

    expect((await post('token', form)).body.reason).toBe('refresh_conflict');
    await app.travel('61s');
    expect((await post('token', form)).body.reason).toBe('refresh_token_reused');
    expect(await tenant.verify(tokens)).toBe('401 session_revoked');
  });
});

describe('introspection', () => {
  it('asks the database, and says so when it cannot', async () => {
    const tokens = await open();
    const introspect = () => post('introspect', { token: tokens.access_token });
    expect((await introspect()).body.active).toBe(true);

    await withoutDatabase(app.database, async () => {
      expect((await introspect()).outcome).toBe('503 temporarily_unavailable');
    });
    // Only the row knows of this.
    await app.database.query(`UPDATE sessions SET end_reason = 'admin' WHERE id = $1`, [
      tokens.session_id,
    ]);
    expect((await introspect()).body).toEqual({ active: false });
  });

  it('calls a spent refresh token inactive, and ends nothing', async () => {
    const tokens = await open();
    await post('token', { grant_type: 'refresh_token', refresh_token: tokens.refresh_token });

    expect((await post('introspect', { token: tokens.refresh_token })).body).toEqual({
      active: false,
    });
    expect(await tenant.verify(tokens)).toBe('200');
  });
});

describe('revocation', () => {
  it("takes `manage` to end another client's session", async () => {
    const tokens = await open();
    const form = { token: tokens.access_token };

    expect((await post('revoke', form, await tenant.client())).outcome).toBe(
      '400 unauthorized_client',
    );
    expect(await tenant.verify(tokens)).toBe('200');
    expect((await post('revoke', form, tenant.backEnd)).outcome).toBe('200');
    expect(await tenant.verify(tokens)).toBe('401 session_revoked');
  });
});
