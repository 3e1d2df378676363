import { type Account, bodyOf, PASSWORD } from '../../support/api';
import {
  challengeIn,
  KEY_COOKIE,
  KeyedBrowser,
  REFRESH_COOKIE,
  TestKey,
} from '../../support/device-keys';
import { eventually } from '../../support/eventually';
import { useGrpcApp } from '../../support/grpc';
import { flowIn, FORM, formOf, type HttpBrowser } from '../../support/http-browser';
import { basic, TestTenant } from '../../support/tenant';
import { useApps } from '../../support/use-apps';

const ORIGIN = 'https://id.example.com';
const KEYLESS = '401 device_key_required';

// With no race window, a refusal that spent a token would show as theft at the next refresh.
const { app, grpc } = useGrpcApp({ PUBLIC_URL: ORIGIN, REFRESH_RACE_WINDOW: '0s' });
const { newApp } = useApps(app);
let tenant: TestTenant;
let account: Account;

beforeAll(async () => void (tenant = await TestTenant.named(app, 'default')));
beforeEach(async () => void (account = await app.api.register()));

const newBrowser = () => new KeyedBrowser(app.api, ORIGIN);
const refresh = async (browser: HttpBrowser, headers = {}) =>
  (await browser.post('/auth/token/refresh', {}, { headers })).outcome;

async function bound() {
  const browser = await newBrowser().signInAndRegister(account);
  await app.travel('10s');
  return browser;
}

function withoutKeyCookie(browser: HttpBrowser) {
  const copy = browser.copy();
  copy.cookies.delete(KEY_COOKIE);
  return copy;
}

async function anomaliesOf({ tokens }: HttpBrowser) {
  return (await app.api.events(tokens, 'session.anomaly')).map(({ details }) => details.kind);
}

describe('the offer of a key', () => {
  it('comes with a cookie sign-in, and with no refresh or sign-in by body', async () => {
    const browser = await newBrowser().signIn(account);

    expect(browser.challenge).toBeDefined();
    expect(challengeIn(await browser.post('/auth/token/refresh', {}))).toBeUndefined();
    const byBody = await app.api.trySignIn(account);
    expect(challengeIn(byBody)).toBeUndefined();
    const moved = { refresh_token: byBody.body.refresh_token, transport: 'cookie' };
    expect(challengeIn(await newBrowser().post('/auth/token/refresh', moved))).toBeUndefined();
  });

  it('changes nothing for a browser that ignores it', async () => {
    const browser = await newBrowser().signIn(account);
    await app.travel('11m');

    browser.tokens = bodyOf(await browser.post('/auth/token/refresh', {}));

    expect(await app.api.sessions(browser.tokens)).toMatchObject([{ is_device_bound: false }]);
  });

  it('stops with the policy, while bound sessions stay bound', async () => {
    const browser = await bound();
    await tenant.setPolicy({ device_bound_cookies: false });
    try {
      expect((await newBrowser().signIn(account)).challenge).toBeUndefined();
      expect(await refresh(withoutKeyCookie(browser))).toBe(KEYLESS);
      expect((await browser.renew()).outcome).toBe('200');
    } finally {
      await tenant.setPolicy({ device_bound_cookies: null });
    }
  });
});

describe('registering a key', () => {
  it('binds the session, which the list, the history and the statistics show', async () => {
    const admin = await app.admin();
    const count = async () => (await app.api.get('/admin/stats', admin)).body.device_bound_sessions;
    const before = await count();
    const browser = await newBrowser().signIn(account);
    expect(await browser.refresh()).toBe('200');

    const { headers, body } = await browser.register();

    const [{ name, attributes }] = body.credentials;
    const [pair, ...given] = headers['set-cookie'][0].split('; ');
    expect(pair).toMatch(new RegExp(`^${name}=`));
    expect(given.sort()).toEqual([...attributes.split('; '), 'Max-Age=600'].sort());
    expect(await app.api.sessions(browser.tokens)).toMatchObject([{ is_device_bound: true }]);
    expect(await app.api.events(browser.tokens, 'session.key_registered')).toHaveLength(1);
    expect(await count()).toBe(before + 1);
  });

  it("needs both the sign-in's challenge and its cookie", async () => {
    const owner = await newBrowser().signIn(account);
    const [withCookie, withChallenge] = [await newBrowser().signIn(account), newBrowser()];
    withCookie.cookies.set(REFRESH_COOKIE, owner.cookies.get(REFRESH_COOKIE)!);
    withChallenge.challenge = owner.challenge;

    expect((await withCookie.register()).outcome).toBe('400 key_not_registered');
    expect((await withChallenge.register()).outcome).toBe('401 invalid_refresh_token');
    expect((await owner.register()).outcome).toBe('200');
  });

  it('works only just after the sign-in', async () => {
    const browser = await newBrowser().signIn(account);
    await app.travel('2m');

    expect((await browser.register()).outcome).toBe('400 key_not_registered');
    expect(await browser.refresh()).toBe('200');
  });

  it('works once, however many keys race', async () => {
    const browser = await newBrowser().signIn(account);
    const keys = [new TestKey(), new TestKey(), new TestKey()];

    const replies = await Promise.all(keys.map((key) => browser.register(key)));

    expect(replies.map(({ status }) => status).sort()).toEqual([200, 400, 400]);
    const winner = keys[replies.findIndex(({ status }) => status === 200)];
    expect((await browser.register(winner)).outcome).toBe('400 key_not_registered');
    expect((await browser.renew(winner)).outcome).toBe('200');
  });

  it('refuses a proof that is unsigned, of another type or by another key', async () => {
    const browser = await newBrowser().signIn(account);

    for (const header of [
      { alg: 'none' },
      { typ: 'dpop+jwt' },
      { jwk: new TestKey().jwk },
      { jwk: 1 },
    ]) {
      expect((await browser.register(browser.key, header)).outcome).toBe('400 key_not_registered');
    }
    expect((await browser.register()).outcome).toBe('200');
  });

  it('has a refresh that overtook its reply try again', async () => {
    const browser = await newBrowser().signIn(account);
    const inFlight = browser.copy();
    await browser.register();

    expect(await refresh(inFlight)).toBe('401 refresh_conflict');
    expect(await browser.refresh()).toBe('200');
  });

  it('is undone if the browser has gone before the reply', async () => {
    const browser = await newBrowser().signIn(account);
    const { key, challenge: jti } = browser;
    const headers = {
      'secure-session-response': key.sign({ typ: 'dbsc+jwt', jwk: key.jwk }, { jti }),
    };
    const hangUp = () => app.nest.getHttpServer().closeAllConnections();
    const holder = await app.database.connect();
    await holder.query('BEGIN');
    await holder.query('SELECT FROM sessions WHERE id = $1 FOR UPDATE', [
      browser.tokens.session_id,
    ]);
    const lost = browser.post('/auth/device-key', undefined, { headers }).catch(() => 'lost');
    await eventually(async () =>
      expect(
        await app.database.query(
          'SELECT FROM pg_locks WHERE NOT granted AND pid IN (SELECT pid FROM pg_stat_activity WHERE datname = current_database())',
        ),
      ).not.toEqual([]),
    );

    hangUp();
    expect(await lost).toBe('lost');
    await holder.end();

    await eventually(async () => {
      expect(await app.api.events(browser.tokens, 'session.key_registered')).toHaveLength(1);
      expect(await app.api.sessions(browser.tokens)).toMatchObject([{ is_device_bound: false }]);
    });
    expect(await browser.refresh()).toBe('200');
  });
});

describe('the refresh cookie of a bound session, alone,', () => {
  let owner: KeyedBrowser;
  let thief: HttpBrowser;

  beforeEach(async () => {
    owner = await bound();
    thief = withoutKeyCookie(owner);
  });
  afterEach(async () => expect(await owner.refresh()).toBe('200'));

  it('refreshes nothing, current or spent, and is not cleared', async () => {
    expect(await refresh(thief)).toBe(KEYLESS);
    expect(await owner.refresh()).toBe('200');
    expect(await refresh(thief)).toBe(KEYLESS);
    expect(thief.cookies.has(REFRESH_COOKIE)).toBe(true);
  });

  it('does not trip session binding', async () => {
    await tenant.setPolicy({ session_binding: 'strict' });
    thief.ip = '133.11.0.1';
    expect(await refresh(thief)).toBe(KEYLESS);
    await tenant.setPolicy({ session_binding: null });
  });

  it('approves no app', async () => {
    const wiki = await newApp();
    const { request } = flowIn(await thief.visit('/oauth/authorize', wiki.request()));

    expect((await thief.approve(request)).outcome).toBe(KEYLESS);
    expect((await wiki.signIn(owner)).id_token).toBeDefined();
  });

  it('signs nobody out: by logout, by an app, or by a sign-in on top of it', async () => {
    expect((await thief.post('/auth/logout', {})).outcome).toBe(KEYLESS);
    expect(await thief.copy().logOut({}, { confirm: true })).toEqual({ step: 'signed_out' });
    const own = await app.api.signIn();
    const moved = { refresh_token: own.refresh_token, transport: 'cookie' };
    bodyOf(await thief.copy().post('/auth/token/refresh', moved));
    const change = {
      current_password: PASSWORD,
      new_password: `${PASSWORD}!`,
      transport: 'cookie',
    };
    bodyOf(await thief.copy().post('/auth/password', change, { token: own.access_token }));
    await thief.signIn(await app.api.register());
  });

  it("is not helped by another session's key cookie, or by a second refresh cookie", async () => {
    const other = await bound();
    const stale = `${REFRESH_COOKIE}=${other.cookies.get(REFRESH_COOKIE)}`;
    await other.post('/auth/logout', {});
    const cookie = `${REFRESH_COOKIE}=${thief.cookies.get(REFRESH_COOKIE)}; ${stale}`;
    expect(await refresh(thief, { cookie })).toBe(KEYLESS);

    thief.cookies.set(KEY_COOKIE, other.cookies.get(KEY_COOKIE)!);
    expect([await refresh(thief), await refresh(thief)]).toEqual(['401 refresh_conflict', KEYLESS]);
  });

  it('is an outage if the browser says that it could not renew', async () => {
    const headers = { 'secure-session-skipped': `unreachable;session_identifier="${owner.keyId}"` };
    const { request } = flowIn(await thief.visit('/oauth/logout', {}));

    expect(await refresh(thief, headers)).toBe('503 unavailable');
    expect((await thief.post('/auth/logout', {}, { headers })).status).toBe(503);
    expect((await thief.post('/auth/end-session', { request }, { headers })).status).toBe(503);
  });

  it('is refused outside its cookie, even beside the key cookie', async () => {
    const refresh_token = owner.cookies.get(REFRESH_COOKIE)!;
    const authorization = basic(tenant.backEnd);
    const oauth = (route: string, form: object, headers = {}) =>
      app.api.request('POST', `/oauth/${route}`, {
        raw: formOf({ ...form }),
        headers: { ...FORM, ...headers },
      });

    const replies = [
      await owner.post('/auth/token/refresh', { refresh_token }),
      await owner.post('/auth/token/refresh', { refresh_token, transport: 'cookie' }),
      await owner.post('/auth/logout', { refresh_token }),
      await app.api.tryRefresh(
        { refresh_token },
        { headers: { dpop: owner.key.dpop(`${ORIGIN}/auth/token/refresh`) } },
      ),
      await tenant.request('POST', '/v1/sessions/refresh', { refresh_token }),
      await oauth('token', { client_id: tenant.id, grant_type: 'refresh_token', refresh_token }),
      await oauth('revoke', { client_id: tenant.id, token: refresh_token }),
      await grpc.client.call('RefreshSession', { refresh_token }, { authorization }),
    ];

    expect(replies.map(({ outcome }) => outcome)).toEqual([
      ...Array(5).fill(KEYLESS),
      ...Array(2).fill('400 invalid_grant'),
      'UNAUTHENTICATED device_key_required',
    ]);
    expect((await oauth('introspect', { token: refresh_token }, { authorization })).body).toEqual({
      active: false,
    });
  });
});

describe('with its key cookie, a bound session', () => {
  it('is lost to a copy once that cookie has run out, and goes on for its owner', async () => {
    const owner = await bound();
    const thief = owner.copy();
    await app.travel('10m');

    expect([await refresh(thief), await refresh(thief)]).toEqual(['401 refresh_conflict', KEYLESS]);
    expect((await owner.renew()).outcome).toBe('200');
    expect(await owner.refresh()).toBe('200');
  });

  it('still takes a spent token for theft', async () => {
    const owner = await bound();
    expect(await refresh(owner.copy())).toBe('200');

    expect(await owner.refresh()).toBe('401 refresh_token_reused');
    expect((await owner.askToRenew()).outcome).toBe('401 session_revoked');
  });

  it.each([
    ['logout', (browser: HttpBrowser) => browser.post('/auth/logout', {})],
    ["an app's logout", (browser: HttpBrowser) => browser.logOut({}, { confirm: true })],
    ['a sign-in on top of it', (browser: HttpBrowser) => browser.signIn(account)],
  ])('ends with %s', async (_, end) => {
    const browser = await bound();
    const before = withoutKeyCookie(browser);

    await end(browser);

    expect(await refresh(before)).toBe('401 session_revoked');
  });

  it('keeps its key through a password change', async () => {
    const browser = await bound();
    const { challenge } = browser;
    const change = {
      current_password: PASSWORD,
      new_password: `${PASSWORD}!`,
      transport: 'cookie',
    };

    bodyOf(await browser.post('/auth/password', change, { token: browser.tokens.access_token }));

    expect(browser.challenge).toBe(challenge);
    expect(await refresh(withoutKeyCookie(browser))).toBe(KEYLESS);
    expect(await browser.refresh()).toBe('200');
    await app.travel('10m');
    expect((await browser.renew()).outcome).toBe('200');
    expect(await browser.refresh()).toBe('200');
  });
});

describe('renewing the key cookie', () => {
  it('takes a proof once, and while its challenge is fresh', async () => {
    const browser = await bound();
    const [proof, late] = [await browser.signedChallenge(), await browser.signedChallenge()];

    const replies = await Promise.all([1, 2, 3].map(() => browser.askToRenew(proof)));
    await app.travel('5m');

    expect(replies.map(({ status }) => status).sort()).toEqual([200, 403, 403]);
    expect((await browser.askToRenew(late)).outcome).toBe('403 challenge_required');
    expect(await anomaliesOf(browser)).toEqual([]);
  });

  it('records a wrong key once, and leaves the owner signed in', async () => {
    const browser = await bound();
    const stranger = new TestKey();
    const withOwnJwk = stranger.sign({ typ: 'dbsc+jwt', jwk: stranger.jwk }, { jti: 'x' });

    expect((await browser.renew(stranger)).outcome).toBe('401 wrong_device_key');
    expect((await browser.askToRenew(withOwnJwk)).outcome).toBe('401 wrong_device_key');

    expect(await anomaliesOf(browser)).toEqual(['wrong_key']);
    expect((await browser.renew()).outcome).toBe('200');
    expect(await browser.refresh()).toBe('200');
  });

  it('is refused for a session that the browser has replaced, as the two share that cookie', async () => {
    const browser = await bound();
    const replaced = browser.keyId;
    // As after an outage: with no key cookie, the sign-in leaves the first session live.
    browser.cookies.delete(KEY_COOKIE);
    await browser.signInAndRegister(account);
    expect((await browser.renew()).outcome).toBe('200');

    browser.keyId = replaced;

    expect((await browser.askToRenew()).outcome).toBe('401 session_revoked');
    expect(await browser.refresh()).toBe('200');
  });

  it('goes on beside the cookie from before a password change, or none', async () => {
    const browser = await bound();
    const before = browser.cookies.get(REFRESH_COOKIE)!;
    const change = {
      current_password: PASSWORD,
      new_password: `${PASSWORD}!`,
      transport: 'cookie',
    };
    bodyOf(await browser.post('/auth/password', change, { token: browser.tokens.access_token }));

    browser.cookies.set(REFRESH_COOKIE, before);
    expect((await browser.renew()).outcome).toBe('200');
    browser.cookies.delete(REFRESH_COOKIE);
    expect((await browser.renew()).outcome).toBe('200');
  });

  it('answers a rate limit as an outage, on which a browser keeps its key', async () => {
    const browser = await bound();
    await app.restart({ RATE_LIMITS: 'on', RATE_LIMIT_REFRESH: '1/1h' });
    browser.api = app.api;

    expect((await browser.renew()).outcome).toBe('503 unavailable');
  });
});
