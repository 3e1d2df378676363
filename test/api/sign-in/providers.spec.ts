import { decodeJwt } from 'jose';
import { bodyOf, newEmail, PASSWORD } from '../../support/api';
import { Device } from '../../support/device';
import { HttpBrowser } from '../../support/http-browser';
import { useMailingApp } from '../../support/mailing-app';
import { CLIENT, newKeys } from '../../support/mock-issuer';
import { SoftwarePasskey } from '../../support/software-passkey';
import { TestTenant } from '../../support/tenant';
import { newPerson, TestProvider, useProviders } from '../../support/test-provider';
import { useApps } from '../../support/use-apps';

const app = useMailingApp();
const { issuer, newProvider } = useProviders(app);
const { newApp } = useApps(app);
let corp: TestProvider;
beforeAll(async () => (corp = await newProvider({ groups_claim: 'groups' })));

const me = async (tokens) => bodyOf(await app.api.get('/auth/me', tokens));
const hasSudo = async (tokens) => (await app.api.get('/auth/me/export', tokens)).status === 200;
const now = () => Math.floor(app.clock.millis() / 1000);

describe('setting up a provider', () => {
  it('gives its addresses, shows it to the sign-in page, and keeps its secret sealed', async () => {
    const tenant = await TestTenant.create(app);
    const provider = new TestProvider(app, issuer, tenant);
    const base = `${app.api.url.replace('127.0.0.1', 'localhost')}/auth/providers/${provider.id}`;

    expect(bodyOf(await provider.tryCreate())).toMatchObject({
      callback_uri: `${base}/callback`,
      backchannel_logout_uri: `${base}/backchannel-logout`,
    });
    const rules = await app.api.request('GET', '/auth/policy', {
      headers: { 'x-tenant': tenant.slug },
    });
    expect(rules.body.providers).toEqual([{ id: provider.id, name: 'Corp', type: 'oidc' }]);
    await provider.signIn(newPerson());
    const stored = await app.database.query(
      `SELECT encode(client_secret, 'escape') FROM providers UNION ALL SELECT details::text FROM audit_events`,
    );
    expect(JSON.stringify([stored, app.logs])).not.toContain('a-provider-secret');
  });

  it.each([
    [{ issuer: undefined }, 'issuer is required'],
    [{ issuer: 'http://id.example.com' }, 'must be an https URL'],
    [{ issuer: 'https://accounts.google.com' }, 'needs the type google'],
    [{ issuer: 'https://login.microsoftonline.com/common/v2.0' }, 'needs the type entra'],
    [{ restrict_to: ['@example.com'] }, 'must each be a domain'],
  ])('refuses %j', async (fields, why) => {
    expect((await new TestProvider(app, issuer).tryCreate(fields)).body.detail).toContain(why);
  });

  it('checks discovery at once', async () => {
    const create = async (fields = {}) =>
      (await new TestProvider(app, issuer).tryCreate(fields)).body.detail;
    expect(await create({ issuer: `${issuer.url}/` })).toContain(
      `it gives its issuer as ${issuer.url}.`,
    );
    issuer.intercept = (_, response) => response.end('<html>');
    expect(await create()).toContain('its discovery document is not JSON');
    issuer.intercept = (_, response) =>
      response.end(JSON.stringify({ issuer: issuer.url, authorization_endpoint: 'javascript:1' }));
    expect(await create()).toContain('no usable authorization_endpoint');
  });

  it("gives no tenant another's id, and so its callback", async () => {
    const other = new TestProvider(app, issuer, await TestTenant.create(app));
    expect((await other.tryCreate({ id: corp.id })).outcome).toBe('409 provider_id_taken');
    expect((await other.post(`/auth/providers/${corp.id}/sign-in`)).outcome).toBe(
      '404 provider_not_found',
    );
    expect((await other.logIn(await corp.proof(newPerson()))).outcome).toBe('400 request_expired');
  });
});

describe('signing in with a provider', () => {
  it('makes the account once, and knows it by subject whatever its address becomes', async () => {
    const person = newPerson({ name: 'Ada <b>', email: newEmail().toUpperCase() });
    const [first, second] = await Promise.all(
      [await corp.proof(person), await corp.proof(person)].map((proof) => corp.logIn(proof)),
    );
    const user = await me(first!.body);

    expect(user).toMatchObject({
      email: person.email.toLowerCase(),
      email_verified: true,
      name: 'Ada <b>',
      has_password: false,
    });
    expect((await me(second!.body)).id).toBe(user.id);
    expect(await me(await corp.signIn({ ...person, email: newEmail() }))).toEqual(user);
    expect((await app.api.sessions(first!.body))[0]).toMatchObject({
      sign_in_methods: ['provider'],
      provider_name: 'Corp',
    });
    expect(await app.subjects(user.email)).not.toContain('A provider was linked');
  });

  it('makes none while registration is closed, unless the provider admits its users', async () => {
    const tenant = await TestTenant.create(app);
    const admin = await tenant.admin();
    await tenant.setPolicy({ allow_registration: false });
    const provider = await newProvider({}, tenant, admin);

    expect((await provider.trySignIn(newPerson())).outcome).toBe('403 registration_closed');
    bodyOf(await app.api.patch(`/admin/providers/${provider.id}`, admin, { admit_users: true }));
    expect((await provider.trySignIn(newPerson())).outcome).toBe('200');
  });

  it("reads userinfo for what the ID token lacks, but never for another address's confirmation", async () => {
    const email = newEmail();
    issuer.userinfo = { email, email_verified: true, groups: ['ops'], auth_time: now() };
    const tokens = await corp.signIn(newPerson({ email: undefined, email_verified: undefined }));

    expect(await me(tokens)).toMatchObject({
      email,
      email_verified: true,
      provider_groups: ['ops'],
    });
    expect(await hasSudo(tokens)).toBe(false);
    expect(
      (await me(await corp.signIn(newPerson({ email_verified: undefined })))).email_verified,
    ).toBe(false);
  });

  it.each([undefined, 'not an address', 'a@b\0.example', 7])(
    'makes no account for the address %j',
    async (email) => {
      expect((await corp.trySignIn(newPerson({ email }))).outcome).toBe(
        '403 provider_email_missing',
      );
    },
  );

  it('still asks for the local second factor, and takes a proof only once', async () => {
    const [person, device] = [
      newPerson(),
      await new Device(app, await app.api.register()).signIn(),
    ];
    bodyOf(await corp.link(device.tokens, person));
    const authenticator = await device.enrol();
    const proof = await corp.proof(person);

    expect((await corp.logIn(proof)).outcome).toBe('401 mfa_required');
    expect((await corp.logIn(proof, { code: '000000' })).outcome).toBe('401 invalid_code');
    expect((await corp.logIn(proof, { code: authenticator.nextCode() })).outcome).toBe('200');
    expect((await corp.logIn(proof, { code: authenticator.nextCode() })).outcome).toBe(
      '400 request_expired',
    );
  });

  it("takes a response only with the request that began it, at that provider's callback", async () => {
    const other = await newProvider();
    const [mine, theirs] = [await corp.visit(newPerson()), await corp.visit(newPerson())];
    const theirCode = new URLSearchParams(theirs.response).get('code');
    const injected = mine.response.replace(/code=[^&]+/, `code=${theirCode}`);

    expect((await corp.finish({ ...mine, response: theirs.response })).outcome).toBe(
      '502 provider_failed',
    );
    expect((await corp.finish({ ...mine, response: injected })).body.detail).toContain(
      'invalid_grant',
    );
    expect(
      (await corp.finish({ ...mine, response: `${mine.response}&iss=https://evil.example` }))
        .status,
    ).toBe(502);
    expect((await other.finish(mine)).outcome).toBe('400 request_expired');
    await app.travel('16m');
    expect((await corp.finish(mine)).outcome).toBe('400 request_expired');
  });

  it.each([
    { nonce: 'other' },
    { aud: 'other' },
    { iss: 'https://evil.example' },
    { exp: 1 },
    { sub: 'a\0b' },
  ])('refuses an ID token with %j', async (claims) =>
    expect((await corp.trySignIn(newPerson(claims))).outcome).toBe('502 provider_failed'),
  );

  it("refuses a forged signature, and follows the provider's new key", async () => {
    issuer.forgery = newKeys();
    expect((await corp.trySignIn(newPerson())).outcome).toBe('502 provider_failed');
    [issuer.keys, issuer.forgery] = [issuer.forgery, undefined];
    expect((await corp.trySignIn(newPerson())).outcome).toBe('200');
  });

  it('says so when the user cancels there', async () => {
    const { request, response } = await corp.visit(newPerson());
    const cancelled = response.replace(/code=[^&]+/, 'error=access_denied');
    expect((await corp.finish({ request, response: cancelled })).outcome).toBe(
      '403 provider_refused',
    );
  });
});

describe('a provider that is down, slow or wrong', () => {
  it('is reported before the browser leaves', async () => {
    await issuer.stop();
    const reply = await corp.post(`/auth/providers/${corp.id}/sign-in`);
    await issuer.start();
    expect(reply.body).toMatchObject({
      code: 'provider_failed',
      detail: 'Corp could not be used, because the connection was refused.',
    });
  });

  it('holds no database connection, so it delays nobody else', async () => {
    const arrivals = await Promise.all(Array.from({ length: 30 }, () => corp.visit(newPerson())));
    const held: (() => void)[] = [];
    const allHeld = new Promise((resolve) => {
      issuer.intercept = (_, response) => {
        if (held.push(() => response.writeHead(503).end()) === arrivals.length) resolve(null);
        return true;
      };
    });
    const waiting = Promise.all(arrivals.map((arrival) => corp.finish(arrival)));
    await allHeld;

    expect(await app.api.verify(await app.api.signIn())).toBe('200');
    for (const release of held) release();
    for (const { body } of await waiting)
      expect(body.detail).toContain('it answered with status 503');
  });

  it('names a wrong secret', async () => {
    const provider = await newProvider({ client_secret: 'wrong' });
    expect((await provider.trySignIn(newPerson())).body.detail).toContain(
      'it answered invalid_client',
    );
    await app.api.patch(`/admin/providers/${provider.id}`, await app.admin(), CLIENT);
    expect((await provider.trySignIn(newPerson())).outcome).toBe('200');
  });
});

describe('linking', () => {
  it('needs sudo to begin, the same session to finish, and mails an alert', async () => {
    const account = await app.confirmedAccount();
    const [device, person] = [await new Device(app, account).signIn(), newPerson()];
    const body = { provider_proof: await corp.proof(person, 'link', device.tokens) };
    await device.refresh();

    expect((await device.send('POST', `/auth/providers/${corp.id}/link`)).outcome).toBe(
      '403 sudo_required',
    );
    expect((await app.api.post('/auth/identities', await app.api.signIn(), body)).outcome).toBe(
      '400 request_expired',
    );
    expect((await corp.logIn(body.provider_proof)).outcome).toBe('400 request_expired');
    await device.do('POST', '/auth/identities', body);
    expect(await app.subjects(account.email)).toEqual(['A provider was linked']);
    expect((await me(await corp.signIn(person))).id).toBe(account.id);
    expect((await corp.link(await app.api.signIn(), person)).outcome).toBe('409 identity_taken');
  });

  it('is undone by the user, but not for their last way in, or by an admin', async () => {
    const person = newPerson({ auth_time: now() + 5 });
    const tokens = await corp.signIn(person);
    const { user, identities } = bodyOf(await app.api.get('/auth/me/export', tokens));
    const { id } = identities[0];

    expect(identities).toEqual([
      expect.objectContaining({ provider_id: corp.id, subject: person.sub }),
    ]);
    expect((await app.api.delete(`/auth/identities/${id}`, await app.api.signIn())).outcome).toBe(
      '404 identity_not_found',
    );
    expect((await app.api.delete(`/auth/identities/${id}`, tokens)).outcome).toBe(
      '409 last_sign_in_method',
    );
    bodyOf(await app.api.delete(`/admin/users/${user.id}/identities/${id}`, await app.admin()));
    expect((await corp.trySignIn(person)).outcome).toBe('409 link_required');
    expect(await app.api.verify(tokens)).toBe('401 session_revoked');
  });

  it('goes with the account', async () => {
    const person = newPerson({ auth_time: now() + 5 });
    bodyOf(await app.api.delete('/auth/me', await corp.signIn(person)));
    const left =
      'SELECT FROM identities WHERE subject = $1 UNION ALL SELECT FROM provider_sessions WHERE subject = $1';
    expect(await app.database.query(left, [person.sub])).toEqual([]);
  });
});

describe('sudo', () => {
  it('takes only a sign-in at the provider that came after the request, by the same user', async () => {
    const person = newPerson({ auth_time: now() - 60 });
    const tokens = await corp.signIn(person);
    const sudo = async (claims, purpose = 'sudo') =>
      corp.post(
        '/auth/sudo',
        { provider_proof: await corp.proof({ ...person, ...claims }, purpose, tokens) },
        tokens,
      );
    const { url } = bodyOf(await corp.post(`/auth/providers/${corp.id}/sudo`, undefined, tokens));

    expect(url).toContain('prompt=login&max_age=0');
    expect(await hasSudo(tokens)).toBe(false);
    for (const claims of [{}, { auth_time: undefined }, { sub: 'another', auth_time: now() + 5 }])
      expect((await sudo(claims)).outcome).toBe('403 not_reauthenticated');
    expect((await sudo({ auth_time: now() + 5 }, 'sign-in')).outcome).toBe('400 request_expired');
    expect(await hasSudo(bodyOf(await sudo({ auth_time: now() + 5 })))).toBe(true);
  });

  it("comes by a mailed link otherwise, which works once, in the user's own session", async () => {
    const person = newPerson();
    const [tokens, stranger] = [await corp.signIn(person), await app.api.signIn()];
    expect((await app.api.post('/auth/sudo/link', stranger)).outcome).toBe('409 has_other_proof');
    bodyOf(await app.api.post('/auth/sudo/link', tokens));
    const body = { link_token: (await app.mail(person.email, 'Confirm that it is you')).token };

    expect((await app.api.post('/auth/login/link', undefined, body)).outcome).toBe(
      '400 invalid_link',
    );
    expect((await app.api.post('/auth/sudo', stranger, body)).outcome).toBe('400 invalid_link');
    expect(await hasSudo(bodyOf(await app.api.post('/auth/sudo', tokens, body)))).toBe(true);
    expect((await app.api.post('/auth/sudo', tokens, body)).outcome).toBe('400 invalid_link');
  });
});

describe("a provider's groups", () => {
  it("are kept apart from an admin's, reach apps, and end their sessions when lost", async () => {
    const person = newPerson({
      groups: ['wiki', 'a,b', 7, 'x'.repeat(65)],
      auth_time: now() - 600,
    });
    const browser = new HttpBrowser(app.api);
    const login = { provider_proof: await corp.proof(person), transport: 'cookie' };
    const { id } = await me(bodyOf(await browser.post('/auth/login/provider', login)));
    await app.api.patch(`/admin/users/${id}`, await app.admin(), { groups: ['staff'] });
    const wiki = await newApp({ allowed_groups: ['wiki'] });
    const tokens = await wiki.signIn(browser);

    expect(decodeJwt(tokens.id_token)).toMatchObject({
      groups: ['staff', 'wiki'],
      amr: ['fed'],
      auth_time: person.auth_time,
    });
    expect(await me(await corp.signIn({ ...person, groups: [] }))).toMatchObject({
      groups: ['staff'],
      provider_groups: [],
    });
    await wiki.toldOf(tokens);
    expect(app.logs.join()).toContain(`Some groups from the provider ${corp.id} were left out`);
  });
});

describe('an exclusive provider', () => {
  it("is its users' only way in, which they cannot unlink or link their way around", async () => {
    const only = await newProvider({ exclusive: true });
    const [account, person] = [await app.confirmedAccount(), newPerson()];
    const [tokens, older] = [await app.api.signIn(account), await app.api.signIn(account)];
    const passkey = await new SoftwarePasskey(app).add(tokens);
    const { id } = bodyOf(await only.link(tokens, person));
    const refusals = [
      await app.api.trySignIn(account),
      await passkey.trySignIn(),
      await app.api.delete(`/auth/identities/${id}`, tokens),
      await corp.link(tokens, newPerson()),
      await app.api.post('/auth/sudo', tokens, { password: PASSWORD }),
    ];

    expect(new Set(refusals.map(({ outcome }) => outcome))).toEqual(
      new Set(['403 provider_required']),
    );
    expect(await app.api.verify(older)).toBe('401 session_revoked');
    expect((await only.trySignIn(person)).outcome).toBe('200');
    await only.logOut({ sub: person.sub });
    expect(await app.api.verify(tokens)).toBe('401 session_revoked');
  });

  it.each(['a reset', 'disowning'])(
    'is not escaped by %s, which unlinks it but disables the account',
    async (way) => {
      const [only, account, person] = [
        await newProvider({ exclusive: true }),
        await app.confirmedAccount(),
        newPerson(),
      ];
      const { id } = bodyOf(await only.link(await app.api.signIn(account), person));
      const reply = await (way === 'a reset'
        ? app.follow('/auth/password/reset', await app.resetLink(account.email), {
            new_password: PASSWORD,
            remove: [id],
          })
        : app.follow(
            '/auth/sessions/disown',
            (await app.mail(account.email, 'A provider was linked')).token,
          ));

      expect(reply.body.account_disabled).toBe(true);
      expect((await app.api.trySignIn(account)).outcome).toBe('403 account_disabled');
      expect((await only.trySignIn({ ...person, email: account.email })).outcome).toBe(
        '409 link_required',
      );
    },
  );

  it('lets an address that it did not vouch for be confirmed only while signed in', async () => {
    const person = newPerson({ email_verified: false });
    const tokens = await (await newProvider({ exclusive: true })).signIn(person);
    const { token } = await app.mail(person.email, 'Confirm your e-mail address');

    expect((await app.follow('/auth/email/verify', token)).outcome).toBe('403 provider_required');
    expect((await app.api.post('/auth/email/verify', tokens, { token })).outcome).toBe('200');
  });

  it('can sign out a session that another provider began, once it is linked there', async () => {
    const [only, person] = [await newProvider({ exclusive: true }), newPerson()];
    const tokens = await corp.signIn(newPerson({ auth_time: now() + 5 }));
    bodyOf(await only.link(tokens, person));

    await only.logOut({ sub: person.sub });
    expect(await app.api.verify(tokens)).toBe('401 session_revoked');
  });
});
