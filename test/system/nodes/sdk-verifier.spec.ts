import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT } from 'jose';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { createVerifier, type Verifier } from '../../../sdk/dist/cjs/server';
import { BY_COMMAND } from '../../../src/audit';
import { freePort } from '../../../src/platform/embedded-postgres/free-port';
import { type Revocation, RevocationMirrorService } from '../../../src/sessions';
import { MIRROR_CAPACITY } from '../../../src/sessions/revocation/revocation-mirror.service';
import { KeyRotationService } from '../../../src/tokens';
import { newEmail, type Tokens } from '../../support/api';
import { eventually } from '../../support/eventually';
import { Relay } from '../../support/relay';
import { BCRYPT, OLD_PASSWORD } from '../../support/sample-exports';
import { type TestClient, TestTenant } from '../../support/tenant';
import { useApp } from '../../support/test-app';
import { importInto, toCsv } from '../../support/user-import';
import { withoutDatabase } from '../../support/without-database';

const app = useApp();
const [FEED, VALIDATE] = ['/v1/revocations', '/v1/sessions/validate'];
let tenant: TestTenant;
let client: TestClient;
let relay: Relay;
let verifier: Verifier | undefined;
let errors: Error[];

beforeEach(async () => {
  tenant = await TestTenant.create(app);
  client = await tenant.client();
  relay = await new Relay(app.api.url).start();
  errors = [];
});
afterEach(() => {
  verifier?.close();
  relay.stop();
  jest.restoreAllMocks();
});

/** The bound is long unless given, so that a busy machine does not make the feed stale. */
async function start(options = {}) {
  return (verifier = await createVerifier({
    url: relay.url,
    clientId: client.id,
    clientSecret: client.secret,
    maxStalenessMs: 60_000,
    onError: (error) => errors.push(error),
    ...options,
  }));
}

/** "ok", or the code of the refusal. */
function verdict({ access_token }: Partial<Tokens>) {
  return verifier!.verify(access_token).then(
    () => 'ok',
    ({ code }) => code,
  );
}

/** Waits until the verifier gives this verdict without asking Latchkey. */
function untilLocally(tokens: Tokens, expected: string) {
  return eventually(async () => {
    const asked = relay.count(VALIDATE);
    expect([await verdict(tokens), relay.count(VALIDATE)]).toEqual([expected, asked]);
  });
}

describe.each([
  ['a JWT, by itself', 'jwt', {}, false],
  ['a JWT, by asking', 'jwt', { maxStalenessMs: 0 }, true],
  ['an opaque token', 'opaque', {}, true],
])('judging %s', (_, access_token_format, options, asks) => {
  beforeEach(() => tenant.setPolicy({ access_token_format }));
  afterEach(() => expect(relay.count(VALIDATE) > 0).toBe(asks));

  it('says whose it is', async () => {
    const scopes = Array.from({ length: 16 }, (_, index) => String(index).padEnd(255, '"'));
    const tokens = await tenant.open({ user_id: 'ada', client_id: client.id, scopes });
    await start(options);

    expect(await verifier!.verify(tokens.access_token)).toEqual({
      userId: 'ada',
      sessionId: tokens.session_id,
      tenantId: tenant.id,
      clientId: client.id,
      scopes,
    });
    expect((await verifier!.verify((await tenant.open()).access_token)).scopes).toEqual([]);
  });

  it("gives an imported user's old id", async () => {
    const account = {
      id: 'auth0|7',
      email: newEmail(),
      password: OLD_PASSWORD,
      tenant: tenant.slug,
    };
    const file = toCsv([{ id: account.id, email: account.email, password_hash: BCRYPT }]);
    await importInto(app, tenant.slug, file, { from: 'csv' });
    const { access_token } = await app.api.signIn(account);
    await start(options);

    expect(await verifier!.verify(access_token)).toMatchObject({ externalId: 'auth0|7' });
  });

  it('refuses a session revoked before it started, or after', async () => {
    const [before, after] = [await tenant.open(), await tenant.open()];
    await tenant.revoke(before);
    await start(options);

    expect([await verdict(before), await verdict(after)]).toEqual(['session_revoked', 'ok']);
    await tenant.revoke(after);
    await eventually(async () => expect(await verdict(after)).toBe('session_revoked'));
  });

  it("refuses another tenant's, another audience's and an expired one", async () => {
    const stranger = await TestTenant.create(app, { access_token_format });
    await start({ ...options, audience: ['other', client.id] });

    expect(await verdict(await tenant.open({ client_id: client.id }))).toBe('ok');
    expect(await verdict(await tenant.open())).toBe('forbidden');
    expect(await verdict(await stranger.open())).toBe('invalid_token');
    await tenant.setPolicy({ access_token_ttl: '1s' });
    const brief = await tenant.open({ client_id: client.id });
    await eventually(async () => expect(await verdict(brief)).toBe('token_expired'));
  });
});

it('refuses what Latchkey did not issue, without asking', async () => {
  const { access_token: real, refresh_token } = await tenant.open();
  const [header, payload, signature] = real.split('.');
  const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString('base64url');
  const signed = (alg: string, key) =>
    new SignJWT(decodeJwt(real))
      .setProtectedHeader({ ...decodeProtectedHeader(real), alg })
      .sign(key);
  const others = [
    `${header}.${encode({ ...decodeJwt(real), sub: 'root' })}.${signature}`,
    `${encode({ ...decodeProtectedHeader(real), alg: 'none' })}.${payload}.`,
    await signed('RS256', (await generateKeyPair('RS256')).privateKey),
    await signed('HS256', Buffer.alloc(32)),
    real.slice(0, -1) + String.fromCharCode(real.charCodeAt(real.length - 1) + 1),
    `${encode({ typ: 'at+jwt', kid: 'unknown' })}.${'a'.repeat(70_000)}.${signature}`,
    `${real}\n`,
    refresh_token,
    'a.b.c',
    { length: 1 } as string,
  ];
  await start();

  for (const access_token of others) expect(await verdict({ access_token })).toBe('invalid_token');
  expect([await verdict({}), await verdict({ access_token: '' })]).toEqual([
    'missing_token',
    'missing_token',
  ]);
  expect(relay.count(VALIDATE)).toBe(0);
});

describe('starting', () => {
  it.each([
    ['url', [undefined, 'localhost:3000', 'http://me:hunter2@localhost', 'http://']],
    ['clientId', ['', 'a:b']],
    ['clientSecret', [undefined, 'hunter2\n']],
    ['audience', ['', [], [7]]],
    ['maxStalenessMs', [-1, NaN, Infinity, '1000']],
  ])('names a bad %s, and not its value', async (name, values) => {
    for (const value of values) {
      const error = await start({ [name]: value }).catch((error) => error);
      expect(error.message).toMatch(`${name} must be`);
      expect(inspect(error)).not.toMatch('hunter2');
    }
    expect(relay.paths).toEqual([]);
  });

  it('fails on a wrong secret, no server, or one that is not Latchkey', async () => {
    await expect(start({ clientSecret: 'wrong' })).rejects.toMatchObject({
      code: 'invalid_client',
    });
    await expect(start({ url: `http://127.0.0.1:${await freePort()}` })).rejects.toMatchObject({
      code: 'unavailable',
      message: expect.stringMatching(/127.0.0.1:\d+ could not be reached/),
    });
    relay.answers.set(FEED, [200, '<html>']);
    await expect(start({ url: `${relay.url}/` })).rejects.toThrow('as Latchkey never does');

    await sleep(300);
    expect(relay.count(FEED)).toBe(2);
  });

  it('takes in a long backlog, however it is split', async () => {
    const tokens = await tenant.open();
    flood(20_000, tenant.id);
    await tenant.revoke(tokens);

    await start();

    expect([await verdict(tokens), relay.count(VALIDATE)]).toEqual(['session_revoked', 0]);
  });
});

describe('when the feed', () => {
  it('is cut, it asks, and catches up by itself later', async () => {
    const [live, revoked] = [await tenant.open(), await tenant.open()];
    await start();

    relay.cutFeed();
    await eventually(() => expect(relay.count(FEED)).toBeGreaterThan(1));
    await tenant.revoke(revoked);
    expect([await verdict(live), await verdict(revoked)]).toEqual(['ok', 'session_revoked']);
    expect(errors[0]!.message).toMatch('feed was lost');

    relay.mend();
    await untilLocally(live, 'ok');
    await untilLocally(revoked, 'session_revoked');
  });

  it.each([
    ['falls silent', Infinity],
    ['keeps coming, but late', 2000],
  ])('%s, it holds to its bound, and connects again', async (_, delay) => {
    const [live, revoked] = [await tenant.open(), await tenant.open()];
    await start({ maxStalenessMs: 500 });
    await untilLocally(live, 'ok');

    relay.delayFeed(delay);
    await sleep(2200);
    await tenant.revoke(revoked);
    await sleep(500);
    expect([await verdict(live), await verdict(revoked)]).toEqual(['ok', 'session_revoked']);

    await untilLocally(revoked, 'session_revoked');
    expect(relay.count(FEED)).toBeGreaterThan(1);
  });

  it('waits in the socket of a suspended machine, it is not believed on waking', async () => {
    const tokens = await tenant.open();
    await start();

    relay.delayFeed(Infinity);
    await tenant.revoke(tokens);
    const realNow = Date.now;
    jest.spyOn(Date, 'now').mockImplementation(() => realNow() + 61_000);

    expect(await verdict(tokens)).toBe('session_revoked');
  });

  it('cannot vouch for every revocation, it starts all the same and asks', async () => {
    flood(MIRROR_CAPACITY + 1, randomUUID());
    const [live, revoked] = [await tenant.open(), await tenant.open()];
    await tenant.revoke(revoked);

    await start();

    expect([await verdict(live), await verdict(revoked)]).toEqual(['ok', 'session_revoked']);
    await app.restart();
  });
});

describe('when it cannot ask, a live token is unavailable', () => {
  it.each([
    [401, 'Unauthorized'],
    [302, ''],
    [200, '<html>'],
    [200, '{}'],
    [200, 'null'],
  ])('if a proxy answers %i %s', async (...answer) => {
    await start({ maxStalenessMs: 0 });
    relay.answers.set(VALIDATE, answer as [number, string]);

    expect(await verdict(await tenant.open())).toBe('unavailable');
  });

  it('if Latchkey has no database', async () => {
    const tokens = await tenant.open();
    await start({ maxStalenessMs: 1000 });

    await withoutDatabase(app.database, () =>
      eventually(async () => expect(await verdict(tokens)).toBe('unavailable')),
    );
    await untilLocally(tokens, 'ok');
  });

  it('if its client was deleted, and the operator hears why', async () => {
    const tokens = await tenant.open();
    const warn = jest.spyOn(console, 'warn').mockImplementation();
    await start({ onError: undefined });

    await app.api.delete(`/admin/clients/${client.id}`, await tenant.admin());
    await eventually(() => expect(relay.count(FEED)).toBeGreaterThan(3));

    const error = await verifier!.verify(tokens.access_token).catch((error) => error);
    expect(error).toMatchObject({ code: 'unavailable', cause: { code: 'invalid_client' } });
    expect(warn.mock.calls.flat()).toEqual([
      expect.stringMatching('feed was lost'),
      expect.stringMatching('refused the clientId or clientSecret'),
    ]);
    expect(inspect(error, { depth: 9 })).not.toMatch(client.secret);
  });

  it('if it was closed, which lets go of the feed', async () => {
    const tokens = await tenant.open();

    (await start()).close();

    expect(await verdict(tokens)).toBe('unavailable');
    await eventually(() => expect(relay.openFeeds).toBe(0));
    await sleep(300);
    expect([relay.count(FEED), errors]).toEqual([1, []]);
  });
});

it('stops trusting a withdrawn key, even while the key set cannot be had', async () => {
  const old = await tenant.open();
  await start();
  relay.answers.set('/.well-known/jwks.json', [503, '']);

  await app.get(KeyRotationService).replaceNow(BY_COMMAND);
  await app.get(RevocationMirrorService).catchUp();
  const renewed = await app.api.refresh(old);

  expect(await verdict(renewed)).toBe('ok');
  await eventually(async () => expect(await verdict(old)).toBe('invalid_token'));
  relay.mend();
  await untilLocally(renewed, 'ok');
});

function flood(count: number, tenantId: string) {
  const until = app.clock.millis() + 60_000;
  app
    .get(RevocationMirrorService)
    .add(Array.from({ length: count }, (): Revocation => [randomUUID(), tenantId, until]));
}
