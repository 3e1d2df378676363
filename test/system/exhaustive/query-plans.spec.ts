import { SchedulerRegistry } from '@nestjs/schedule';
import { Database, DAY, JobRunnerService } from '../../../src/platform';
import { migrate } from '../../../src/platform/database/migrate';
import { routeTable } from '../../../src/platform/http/route-table';
import { KeyCookieService } from '../../../src/sessions/device-keys/key-cookie.service';
import { bodyOf, newEmail, PASSWORD } from '../../support/api';
import { BERLIN, Device, FIREFOX_ON_WINDOWS } from '../../support/device';
import { KeyedBrowser } from '../../support/device-keys';
import { eventually } from '../../support/eventually';
import { follow, GuardedVisitor } from '../../support/guarded-app';
import { HttpBrowser } from '../../support/http-browser';
import { PNG } from '../../support/images';
import { MailingApp } from '../../support/mailing-app';
import { MockIssuer } from '../../support/mock-issuer';
import { PlanWatcher } from '../../support/plan-watcher';
import { Population } from '../../support/population';
import { RelyingParty } from '../../support/relying-party';
import { SoftwarePasskey } from '../../support/software-passkey';
import { basic } from '../../support/tenant';
import { TestDatabase } from '../../support/test-database';
import { newPerson, TestProvider } from '../../support/test-provider';
import { WebhookReceiver } from '../../support/webhook-receiver';

const ROWS = 100_000;
const SMALL_TABLES = [
  'deployment',
  'tenants',
  'clients',
  'signing_keys',
  'retired_keys',
  'webhooks',
  'providers',
  'pg_database',
  'pg_authid',
];
/** An index that narrows by tenant alone makes a full scan too, so rows are counted. */
const MAX_ROWS_READ = 2000;
const NEW_PASSWORD = 'another long pass phrase';

const plans = new PlanWatcher();
const app = new MailingApp({ AUDIT_ROUTINE_RETENTION: '27d' });
let [population, secondTenant]: Population[] = [];
let admin: Device;
let nextUser = 1;

/** The tables that `Population` leaves empty. One row in fifty is due to be purged. */
const OTHER_ROWS = `
  CREATE TEMPORARY VIEW spread AS
    SELECT id, tenant_id, user_id::uuid,
           now() + CASE WHEN id::text < '05' THEN interval '-1 hour' ELSE '1 hour' END AS due
    FROM sessions;
  INSERT INTO revocations SELECT gen_random_uuid(), tenant_id, due, 3 FROM spread;
  INSERT INTO opaque_tokens SELECT sha256(uuid_send(id)), id, now(), due FROM spread;
  INSERT INTO mail_links (token_hash, tenant_id, user_id, purpose, email, email_verified, created_at, expires_at)
    SELECT sha256(uuid_send(id)), tenant_id, user_id, 'disown', '', true, now(), due FROM spread;
  INSERT INTO mail_outbox SELECT id, '', 1, now(), now() + '1 day' FROM spread;
  INSERT INTO mail_erasures SELECT sha256(uuid_send(id)), user_id, now(), now(), due - interval '30 days' FROM spread;
  INSERT INTO mail_outbox (id, kind, sealed_mail, attempts, created_at, receiver, receiver_due_at)
    SELECT gen_random_uuid(), 'logout', '', 1, now(), left(id::text, 1), now() + '1 day' FROM spread;
  INSERT INTO app_sign_ins SELECT gen_random_uuid(), id, tenant_id, user_id, 'wiki', due FROM spread;
  INSERT INTO app_sign_outs
    SELECT gen_random_uuid(), id, tenant_id, user_id, '', '', NULL, NULL, '', 'failed', 0, NULL, due - interval '7 days', now()
    FROM spread;
  INSERT INTO authorization_codes
    SELECT id, sha256(uuid_send(id)), tenant_id, user_id, '', id, '', '{}', NULL, NULL, due - interval '1 hour'
    FROM spread;
  INSERT INTO webhook_deliveries
    SELECT id, tenant_id, md5(left(id::text, 1))::uuid, 1, id, '', 'delivered', 1, NULL, now(), due - interval '7 days'
    FROM spread;
  INSERT INTO spent_proofs SELECT sha256(uuid_send(id)), due - interval '1 hour' FROM spread;
  INSERT INTO passkeys SELECT id, tenant_id, user_id, id, '', 0, '{}', true, '', NULL, now() FROM spread;
  INSERT INTO providers
    SELECT left(md5(n::text), 8), id, 'github', '', '', '', '', '{}', NULL, '{}', false, false, false, now()
    FROM tenants, generate_series(1, 4) AS n WHERE slug = 'second';
  INSERT INTO identities SELECT id, tenant_id, user_id, (SELECT min(id) FROM providers), '', id, NULL, '{}', NULL, now()
    FROM spread;
  INSERT INTO provider_sessions SELECT id, user_id, left(md5((ascii(id::text) % 4 + 1)::text), 8), id, id FROM spread;
  INSERT INTO profile_changes SELECT id, 3 FROM users;
  UPDATE sessions SET ends_at = now() WHERE id < '05000000-0000-0000-0000-000000000000';
  ANALYZE`;

beforeAll(async () => {
  const database = (app.database = await TestDatabase.create());
  await migrate(database.url);
  await database.query(`
    INSERT INTO tenants VALUES (gen_random_uuid(), 'second', now());
    INSERT INTO clients (id, tenant_id, state, created_at)
      SELECT id, id, 'active', now() FROM tenants WHERE slug = 'second'`);
  secondTenant = await Population.fill(database, { sessions: 3000, tenant: 'second' });
  population = await Population.fill(database, { sessions: ROWS, events: ROWS });
  await database.query(OTHER_ROWS);

  await app.restart({ SMTP_URL: (await app.smtp.start()).url });
  const account = population.account(0);
  admin = new Device(app, account, { tokens: await app.admin(account) });
}, 300_000);

afterAll(async () => {
  await app.destroy();
  await app.smtp.stop();
});

async function fullScans(work: () => Promise<unknown>) {
  const scans = (await plans.during(work)).filter(({ table }) => !SMALL_TABLES.includes(table));
  expect(scans).not.toEqual([]);
  return scans.filter(({ method, rowsRead }) => method === 'Seq Scan' || rowsRead > MAX_ROWS_READ);
}

/** One of the population, on a device that is new to the account. */
function someone() {
  return new Device(app, population.account(nextUser++)).signIn();
}

async function post(path: string, body: object) {
  return bodyOf(await app.api.post(path, undefined, body));
}

function linkIn(address: string, subject: RegExp) {
  return eventually(() => {
    const mail = app.smtp.received.findLast(
      (mail) => mail.to.includes(address) && subject.test(mail.subject!),
    );
    return { token: mail!.token };
  });
}

const JOURNEYS = {
  async 'signing in and managing sessions'() {
    const user = await someone();
    const other = await new Device(app, user.account).signIn();
    await user.signIn();
    await user.do('POST', `/auth/sessions/${user.tokens.session_id}/extend`);
    await user.trust();
    for (const path of ['sessions', 'sessions/current', 'sessions/analytics', 'policy', 'me']) {
      await user.do('GET', `/auth/${path}`);
    }
    const { devices } = await user.do('GET', '/auth/devices');
    await user.do('DELETE', `/auth/devices/${devices[0].id}`);
    const { next_cursor } = await user.do('GET', '/auth/audit?limit=1');
    await user.do('GET', `/auth/audit?cursor=${next_cursor}`);
    await user.history('session.refreshed');
    await user.do('DELETE', `/auth/sessions/${other.tokens.session_id}`);
    await user.do('DELETE', '/auth/sessions/others/revoke');
    await user.do('DELETE', '/auth/sessions/all/revoke');
    await (await user.signIn()).do('POST', '/auth/logout');
  },

  async 'refreshing, and a stolen token'() {
    const user = await someone();
    const traits = { tokens: user.tokens, ip: BERLIN, userAgent: FIREFOX_ON_WINDOWS };
    const thief = new Device(app, user.account, traits);
    expect(await thief.verify()).toBe('200');
    expect(await thief.refresh()).toBe('200');
    expect(await user.refresh()).toBe('401 refresh_token_reused');
  },

  async 'binding a session to a key'() {
    const browser = await new KeyedBrowser(app.api).signIn(population.account(nextUser++));
    // Over plain HTTP, a sign-in makes no offer.
    const offer = app.get(KeyCookieService).offerFor(browser.tokens.session_id);
    browser.challenge = offer.split('"').at(-2);
    bodyOf(await browser.register());
    bodyOf(await browser.renew());
    const headers = { dpop: browser.key.dpop(`${browser.origin}/auth/login`) };
    await app.api.signIn(browser.account, { headers });
  },

  async 'registering and recovering an account'() {
    const account = await app.api.register();
    const { email } = account;
    await post('/auth/email/resend', { email });
    await post('/auth/email/verify', await linkIn(email, /confirm/i));
    await post('/auth/password/forgot', { email });
    const reset = await linkIn(email, /reset/i);
    await post('/auth/password/reset/check', reset);
    await post('/auth/password/reset', { ...reset, new_password: NEW_PASSWORD });
    expect((await app.api.trySignIn(account)).outcome).toBe('401 invalid_credentials');
    await post('/auth/sessions/disown', await linkIn(email, /changed/i));
  },

  async 'changing, exporting and deleting an account'() {
    const [user, email] = [await someone(), newEmail()];
    await user.sudo();
    await user.do('PATCH', '/auth/me', { email });
    await post('/auth/email/verify', await linkIn(email, /confirm/i));
    await user.enrol();
    await user.do('POST', '/auth/mfa/recovery-codes');
    await user.do('DELETE', '/auth/mfa/totp');
    await user.do('GET', '/auth/me/export');
    const passwords = { current_password: PASSWORD, new_password: NEW_PASSWORD };
    user.tokens = await user.do('POST', '/auth/password', passwords);
    await user.do('DELETE', '/auth/me');
  },

  async 'using a passkey'() {
    const user = await someone();
    const [first, second] = [new SoftwarePasskey(app), new SoftwarePasskey(app)];
    for (const passkey of [first, second]) await passkey.add(user.tokens);
    await first.signIn();
    await user.do('GET', '/auth/sudo');
    const { options } = await user.do('POST', '/auth/passkeys/sudo-options');
    await user.do('POST', '/auth/sudo', { passkey: first.assert(options) });
    await user.do('GET', '/auth/passkeys');
    await user.do('PATCH', `/auth/passkeys/${first.id}`, { name: 'Laptop' });
    await user.do('DELETE', '/auth/password');
    await user.do('POST', '/auth/password/add', { new_password: PASSWORD });
    await user.do('DELETE', `/auth/passkeys/${first.id}`);
    await admin.do('GET', `/admin/users/${user.account.id}/passkeys`);
    await admin.do('DELETE', `/admin/users/${user.account.id}/passkeys/${second.id}`);
  },

  async 'using a provider'() {
    await admin.sudo();
    const [issuer, user, person] = [
      new MockIssuer(app),
      await someone(),
      newPerson({ sid: 'one', groups: ['ops'] }),
    ];
    const corp = new TestProvider(app, issuer);
    await issuer.start();
    try {
      bodyOf(await corp.tryCreate({}, admin.tokens));
      await admin.do('GET', '/admin/providers');
      await admin.do('PATCH', `/admin/providers/${corp.id}`, { groups_claim: 'groups' });
      await app.api.get(`/auth/providers/${corp.id}/callback`);
      const tokens = await corp.signIn(person);
      await corp.proof(person, 'sudo', tokens);
      bodyOf(await app.api.post('/auth/sudo/link', tokens));
      for (const named of [{ sid: 'one' }, { sub: person.sub }, { sid: 'one', sub: person.sub }])
        bodyOf(await corp.logOut(named));

      for (let count = 0; count < 2; count++) bodyOf(await corp.link(user.tokens, newPerson()));
      await user.do('GET', '/auth/identities');
      const path = `/admin/users/${user.account.id}/identities`;
      const { identities } = await admin.do('GET', path);
      await user.do('DELETE', `/auth/identities/${identities[0].id}`);
      await admin.do('DELETE', `${path}/${identities[1].id}`);
      await admin.do('DELETE', `/admin/providers/${corp.id}`);
    } finally {
      await issuer.stop();
    }
  },

  async 'inviting and managing users'() {
    const invited = await admin.do('POST', '/admin/users', { email: newEmail() });
    await post('/auth/login/link', { link_token: (await linkIn(invited.email, /invited/)).token });
    const { client_secret: secret } = await admin.do('POST', '/admin/clients', {
      client_id: 'crm',
      manage_users: true,
    });
    const headers = { authorization: basic({ id: 'crm', secret }) };
    const call = async (method: string, path: string, body?: object) =>
      bodyOf(await app.api.request(method, `/v1/users${path}`, { headers, body }));
    const { id } = await call('POST', '', { email: newEmail() });
    await admin.do('POST', `/admin/users/${id}/invitation`);
    await call('POST', `/${id}/invitation`);
    for (const path of ['', `/${id}`]) await call('GET', path);
    await call('PATCH', `/${id}`, { disabled: true });
    await call('DELETE', `/${id}`);
  },

  async 'administering users'() {
    const user = await someone();
    await user.enrol();
    const [{ id }, { session_id }] = [user.account, user.tokens];
    const { next_cursor } = await admin.do('GET', '/admin/users');
    for (const query of [`cursor=${next_cursor}`, 'q=user-77', `q=${id}`]) {
      await admin.do('GET', `/admin/users?${query}`);
    }
    await admin.do('GET', `/admin/users/${id}`);
    await admin.do('GET', `/admin/users/${id}/sessions`);
    await admin.do('DELETE', `/admin/users/${id}/sessions/${session_id}`);
    await admin.do('DELETE', `/admin/users/${id}/sessions`);
    await admin.do('DELETE', `/admin/users/${id}/mfa`);
    await admin.do('PATCH', `/admin/users/${id}`, { role: 'admin' });
    await admin.do('PATCH', `/admin/users/${id}`, { disabled: true });
    await admin.do('DELETE', `/admin/users/${id}`);
  },

  async 'searching for a domain or an address, in any spelling'() {
    const search = (q: string, cursor = '') =>
      admin.do('GET', `/admin/users?q=${encodeURIComponent(q)}&cursor=${cursor}`);
    await app.api.register({ email: 'zoe@xn--bcher-kva.example' });

    const { next_cursor } = await search('@example.com');
    expect((await search('@example.com', next_cursor)).users).toHaveLength(50);
    expect((await search('@bücher.example')).users).toHaveLength(1);
    expect((await search('zoe@bücher.example')).users).toHaveLength(1);
    expect((await search('@a.example')).users).toEqual([]);
  },

  async 'searching the audit log'() {
    const filters = [
      '',
      `user_id=${population.account(77).id}`,
      `session_id=${population.sessionsOf(77)[0].session_id}`,
      `from=${new Date(Date.now() - 9 * DAY).toISOString()}`,
      `to=${new Date(Date.now() - 9 * DAY).toISOString()}`,
    ];
    for (const filter of filters) {
      for (const type of [
        '',
        '&routine=exclude',
        '&type=session.refreshed',
        '&type=user.deleted',
      ]) {
        const { next_cursor } = await admin.do('GET', `/admin/audit?limit=1&${filter}${type}`);
        if (!next_cursor) continue;
        await admin.do('GET', `/admin/audit?cursor=${next_cursor}&${filter}${type}`);
      }
    }
  },

  async 'a logo'() {
    await admin.sudo();
    await admin.do('POST', '/admin/logo', { image: PNG.toString('base64') });
    await admin.do('GET', '/admin/logo');
    await admin.do('DELETE', '/admin/logo');
  },

  async "a client's sessions, with opaque tokens"() {
    await admin.do('GET', '/admin/policy');
    await admin.do('PATCH', '/admin/policy', { access_token_format: 'opaque' });
    await admin.do('POST', '/admin/clients', { client_id: 'shop', allow: 'manage' });
    await admin.do('GET', '/admin/clients');
    const { client_secret } = await admin.do('POST', '/admin/clients/shop/secret', {});
    const headers = { authorization: `Basic ${btoa(`shop:${client_secret}`)}` };
    const call = async (method: string, path: string, body?: object) =>
      bodyOf(await app.api.request(method, path, { headers, body }));
    const oauth = async (path: string, fields: Record<string, string>) => {
      const form = { ...headers, 'content-type': 'application/x-www-form-urlencoded' };
      const raw = String(new URLSearchParams(fields));
      return bodyOf(await app.api.request('POST', `/oauth/${path}`, { headers: form, raw }));
    };
    const open = () => call('POST', '/v1/sessions', { user_id: 'ada', client_id: 'shop' });

    const { session_id, access_token, refresh_token } = await open();
    await call('POST', '/v1/sessions/validate', { token: access_token });
    await call('POST', '/v1/sessions/refresh', { refresh_token });
    await call('GET', '/v1/sessions?user_id=ada');
    await call('GET', `/v1/sessions/${session_id}`);
    await call('DELETE', `/v1/sessions/${session_id}`);
    const grant = { grant_type: 'refresh_token', refresh_token: (await open()).refresh_token };
    const granted = await oauth('token', grant);
    await oauth('introspect', { token: granted.refresh_token });
    await oauth('revoke', { token: granted.access_token });
    await call('DELETE', '/v1/sessions?user_id=ada');
    await open();
    await admin.do('DELETE', '/admin/clients/shop');
  },

  async 'signing in to an app, and out of it'() {
    await admin.sudo();
    const rp = await new RelyingParty(app.api).register(admin.tokens, { public: true });
    const browser = await new HttpBrowser(app.api).signIn(population.account(nextUser++));
    const asUser = async (method: string, path: string, body?: object) =>
      bodyOf(await app.api.request(method, path, { token: browser.tokens.access_token, body }));
    const userPath = `/admin/users/${browser.account.id}`;
    try {
      const first = bodyOf(await rp.refresh(await rp.signIn(browser, {}, { method: 'POST' })));
      bodyOf(await rp.userinfo(first));
      bodyOf(await app.api.post('/oauth/userinfo', first));
      await asUser('GET', '/auth/sessions');
      await asUser('DELETE', `/auth/sessions/${first.session_id}`);
      const { id_token } = await rp.signIn(browser, {}, { confirm: true });
      await admin.do('PATCH', userPath, { groups: ['staff'] });
      await admin.do('PATCH', `/admin/clients/${rp.id}`, { allowed_groups: ['staff'] });
      const { ticket } = await asUser('POST', '/auth/sign-outs/ticket');
      await asUser('GET', '/auth/sign-outs');
      await browser.logOut({}, { method: 'POST' });
      await browser.logOut({ id_token_hint: id_token });
      await eventually(() => expect(rp.logouts).toHaveLength(2));
      await post('/auth/sign-outs/lookup', { ticket });
      const { next_cursor } = await admin.do('GET', `${userPath}/sign-outs?limit=1`);
      await admin.do('GET', `${userPath}/sign-outs?cursor=${next_cursor}`);
    } finally {
      await rp.stop();
    }
  },

  async 'visiting a guarded app'() {
    const wiki = new GuardedVisitor(app.api, await GuardedVisitor.newApp(app.api, admin.tokens));
    const browser = await new HttpBrowser(app.api).signIn(population.account(nextUser++));
    await admin.do(
      'GET',
      `/admin/clients/${wiki.clientId}/proxy-config?proxy=caddy&upstream=http://app`,
    );
    await follow(browser, await wiki.visit('/.latchkey/callback'));
    await wiki.signIn(browser);
    await wiki.check();
    await admin.do('PATCH', `/admin/users/${browser.account.id}`, { name: 'Ada' });
    await eventually(async () => expect((await wiki.check()).headers['remote-name']).toBe('Ada'));
    await follow(browser, await wiki.visit('/.latchkey/sign-out'));
  },

  async 'managing a webhook, and delivering to it'() {
    await admin.sudo();
    const receiver = await new WebhookReceiver().start();
    try {
      const { id } = await admin.do('POST', '/admin/webhooks', { url: receiver.url });
      const path = `/admin/webhooks/${id}`;
      await admin.do('GET', '/admin/webhooks');
      await admin.do('POST', `${path}/secret`, {});
      await admin.do('POST', `${path}/test`);
      const { deliveries, next_cursor } = await admin.do('GET', `${path}/deliveries?limit=1`);
      await admin.do('GET', `${path}/deliveries?status=pending&cursor=${next_cursor}`);
      await admin.do('POST', `${path}/deliveries/${deliveries[0].id}/replay`);
      await receiver.heard('webhook.replayed');
      await admin.do('PATCH', path, { enabled: false });
      await admin.do('DELETE', path);
    } finally {
      await receiver.stop();
    }
  },

  async 'signing a tenant out, and purging it'() {
    const account = { ...secondTenant.account(0), tenant: 'second' };
    const itsAdmin = new Device(app, account, { tokens: await app.admin(account) });
    const { revoked_count } = await itsAdmin.do('DELETE', '/admin/sessions');
    const { deleted_count } = await itsAdmin.do('POST', '/admin/cleanup');
    expect(Math.min(revoked_count, deleted_count)).toBeGreaterThan(MAX_ROWS_READ);
  },

  async 'every background job, the purges among them'() {
    const runner = app.get(JobRunnerService);
    const jobs = new Map<string, () => unknown>();
    const collect = (name, work) => void jobs.set(name, work);
    const spies = [
      jest.spyOn(runner, 'run').mockImplementation(collect),
      jest.spyOn(runner, 'runEvery').mockImplementation((_, name, work) => collect(name, work)),
    ];
    const scheduler = app.get(SchedulerRegistry);
    for (const name of scheduler.getIntervals()) scheduler.getInterval(name)._onTimeout();
    for (const spy of spies) spy.mockRestore();

    expect([...jobs.keys()]).toEqual(expect.arrayContaining(['purge', 'expiry-warning']));
    for (const work of jobs.values()) await work();
  },
};

describe(`over ${ROWS} sessions and events`, () => {
  it.each(Object.keys(JOURNEYS))('no large table is scanned in full by %s', async (name) => {
    expect(await fullScans(JOURNEYS[name])).toEqual([]);
  });

  it("an admin's statistics read nothing in full but the live sessions that they count", async () => {
    const counting = { statement: expect.stringMatching(/^SELECT \(count\(\*\) - /) };

    expect(await fullScans(() => admin.do('GET', '/admin/stats'))).toMatchObject([
      counting,
      counting,
    ]);
  });

  it('the tests above have called every route but the feed, which is served from memory', () => {
    const called = app.logs
      .map((line) => JSON.parse(line))
      .map(({ method, route }) => `${method} ${route?.replace(/:(\w+)/g, '{$1}')}`);
    const uncalled = routeTable(app.nest)
      .filter(({ path }) => /^\/(auth|admin|v1|oauth)\//.test(path))
      .map(({ method, path }) => `${method} ${path}`)
      .filter((route) => !called.includes(route));

    expect(uncalled).toEqual(['GET /v1/revocations']);
  });

  it.each([
    ['no index', `SELECT FROM sessions WHERE device_name = 'x'`],
    [
      'an index that does not narrow it',
      `SELECT FROM users WHERE tenant_id = (SELECT id FROM tenants WHERE slug = 'default')
         AND email LIKE '%-9999@%' ORDER BY email LIMIT 1`,
    ],
  ])('a statement with %s would be caught', async (_, statement) => {
    expect(await fullScans(() => app.get(Database).query(statement))).toHaveLength(1);
  });
});
