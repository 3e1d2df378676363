import fc from 'fast-check';
import { decodeJwt } from 'jose';
import { randomUUID } from 'node:crypto';
import { Transaction, UsageError } from '../../../src/platform';
import { bodyOf, newEmail, PASSWORD } from '../../support/api';
import { Authenticator } from '../../support/device';
import { useMailingApp } from '../../support/mailing-app';
import {
  BCRYPT,
  BOB,
  JOINED,
  KEYCLOAK_TOTP,
  keycloakCredential,
  NAME,
  OLD_PASSWORD,
  sampleOf,
  SAMPLES,
  TOTP_SECRET,
  ZOE,
} from '../../support/sample-exports';
import { TestTenant } from '../../support/tenant';
import { useApps } from '../../support/use-apps';
import { importInto, toCsv, toNdjson } from '../../support/user-import';

const app = useMailingApp();
const { newApp, newBrowser } = useApps(app);

const usersOf = ({ id }: TestTenant) =>
  app.database.query('SELECT * FROM users WHERE tenant_id = $1 ORDER BY email', [id]);
const linksOf = ({ id }: TestTenant) =>
  app.database.query('SELECT issuer, subject, provider_id FROM identities WHERE tenant_id = $1', [
    id,
  ]);
const importCsv = ({ slug }: { slug: string }, rows: object[], options = {}) =>
  importInto(app, slug, toCsv(rows), { from: 'csv', ...options });

describe.each(SAMPLES)('an export of $options.from', ({ options, rows, write, id, carries }) => {
  const text = write(rows);
  const has = (what: string) => carries.includes(what);

  it('brings its users in whole, once', async () => {
    const tenant = await TestTenant.create(app);
    expect(await importInto(app, tenant.slug, text, options)).toMatchObject({
      imported: 2,
      refused: 0,
    });
    const [bob, zoe] = await usersOf(tenant);

    expect(zoe).toMatchObject({
      email: ZOE,
      external_id: id,
      email_verified: has('verified'),
      name: has('name') ? NAME : null,
      groups: has('groups') ? ['staff'] : [],
      created_at: has('joined') ? new Date(JOINED) : expect.anything(),
      role: 'user',
      disabled: false,
    });
    expect(bob).toMatchObject({
      email: BOB,
      email_verified: false,
      password_hash: null,
      disabled: options.from !== 'clerk',
    });
    expect(await linksOf(tenant)).toEqual(
      has('link')
        ? [{ issuer: 'https://accounts.google.com', subject: '1087', provider_id: null }]
        : [],
    );

    const account = { email: ZOE, password: OLD_PASSWORD, tenant: tenant.slug };
    const body = { code: new Authenticator(app, TOTP_SECRET).code() };
    expect((await app.api.trySignIn({ ...account, password: 'wrong' })).outcome).toBe(
      '401 invalid_credentials',
    );
    expect((await app.api.trySignIn(account)).outcome).toBe(
      has('totp') ? '401 mfa_required' : '200',
    );
    expect((await app.api.trySignIn(account, { body })).outcome).toBe('200');

    const before = await usersOf(tenant);
    expect(await importInto(app, tenant.slug, text, options)).toMatchObject({
      imported: 0,
      skipped: 2,
      refused: 0,
    });
    expect(await usersOf(tenant)).toEqual(before);
  });

  it('is stored or refused, and never crashes or prints a hash, however it is damaged', async () => {
    const { slug } = await TestTenant.create(app);
    const odd = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom(
        '\0',
        '\ud800',
        BCRYPT,
        '9'.repeat(3000),
        '0000-00-00',
        '[1]',
        '{"a":',
        [['\0']],
        1e21,
      ),
    );
    const withOddValue = fc.tuple(fc.nat(), odd).map(([place, value]) => {
      // New ids and addresses, so that the row reaches the insert.
      const fresh = JSON.stringify(rows[0])
        .replaceAll('zoe@', `${place}@`)
        .replace(
          /"(id|pk|localId|external_id|\$oid)":("[^"]*"|\d+)/g,
          `"$1":"00000000-0000-4000-8000-${String(place).padStart(12, '0')}"`,
        );
      let left = place % fresh.split('":').length;
      return write([JSON.parse(fresh, (key, old) => (key !== '' && left-- === 0 ? value : old))]);
    });
    const piece = fc.constantFrom('', '"', '\n', ',', '{', '}', '[', ']', '\\', '\0');
    const spliced = fc
      .tuple(fc.nat(text.length), fc.nat(20), piece)
      .map(([at, length, put]) => text.slice(0, at) + put + text.slice(at + length));

    await fc.assert(
      fc.asyncProperty(fc.oneof(withOddValue, spliced), async (file) => {
        const said = await importInto(app, slug, file, options).then(
          (result) => result.said.join('\n'),
          (error) => (error instanceof UsageError ? error.message : Promise.reject(error)),
        );
        expect(said).not.toContain(BCRYPT.slice(-20));
      }),
      { seed: 17, numRuns: 60 },
    );
  });
});

describe('an account that is in the way', () => {
  const filler = Array.from({ length: 260 }, (_, id) => ({
    id: `f${id}`,
    email: `f${id}@example.com`,
  }));

  it.each([
    ['the same batch', []],
    ['an earlier batch', filler],
  ])('is found in %s, and by a dry run too', async (_, between) => {
    const tenant = await TestTenant.create(app);
    const rows = [
      { id: 1, email: 'a@bücher.example' },
      ...between,
      { id: 2, email: 'A@xn--bcher-kva.example' },
      { id: 1, email: 'b@example.com' },
      { id: 1, email: 'a@bücher.example', password_hash: BCRYPT },
    ];
    const dry = await importCsv(tenant, rows, { dryRun: true });
    expect(await usersOf(tenant)).toEqual([]);

    expect(await importCsv(tenant, rows)).toEqual(dry);
    expect(dry.said).toEqual([
      `${between.length + 3} refused: its address belongs to an imported user with another id`,
      `${between.length + 4} refused: its id belongs to an account with another address`,
      `${between.length + 5} skipped: the user is here already, with another password`,
    ]);
  });

  it('is found without scanning a tenant that the statistics take for empty', async () => {
    const rows = (prefix: string) =>
      filler.map(({ id }) => ({ id, email: `${prefix}${id}@example.com` }));
    const { slug } = await TestTenant.create(app);
    for (const prefix of 'abcd') await importCsv(await TestTenant.create(app), rows(prefix));
    await app.database.query('ANALYZE users');
    const query = jest.spyOn(Transaction.prototype, 'query');
    await importCsv({ slug }, rows('e').slice(0, 240));
    const [text, parameters] = query.mock.calls.find(([text]) => text.includes('AS holder'))!;
    query.mockRestore();

    const plan = await app.database.query(`EXPLAIN ANALYZE ${text}`, parameters);
    const lines = plan.map((row) => row['QUERY PLAN']).join('\n');
    expect(lines).toMatch(/using users_by_email.*using users_by_external_id/s);
    expect(lines).not.toMatch(/users_by_(tenant|domain)/);
  });

  it('is left as it is if it was registered', async () => {
    const tenant = await TestTenant.create(app);
    const { email } = await tenant.register();
    const before = await usersOf(tenant);

    expect(await importCsv(tenant, [{ id: 1, email, password_hash: BCRYPT }])).toMatchObject({
      skipped: 1,
      said: [expect.stringContaining('has an account already')],
    });
    expect(await usersOf(tenant)).toEqual(before);
  });

  it('is known by its id after its address has changed', async () => {
    const rows = [
      { id: randomUUID(), email: newEmail(), email_verified: true, password_hash: BCRYPT },
    ];
    await importCsv({ slug: 'default' }, rows);
    const tokens = await app.api.signIn({ ...rows[0]!, password: OLD_PASSWORD });
    const email = newEmail();
    bodyOf(await app.api.patch('/auth/me', tokens, { email }));
    const [mail] = await app.inbox(email);
    bodyOf(await app.follow('/auth/email/verify', mail!.token));

    expect(await importCsv({ slug: 'default' }, rows)).toMatchObject({ skipped: 1, said: [] });
  });

  it('keeps its link, even from an import that runs at the same time', async () => {
    const tenant = await TestTenant.create(app);
    const run = (name: string) =>
      importInto(
        app,
        tenant.slug,
        toNdjson([
          {
            user_id: name,
            email: `${name}@example.com`,
            identities: [{ provider: 'github', user_id: 583 }],
          },
        ]),
        { from: 'auth0' },
      );
    const results = await Promise.all([run('a'), run('b')]);

    expect(results.flatMap(({ said }) => said)).toEqual([
      expect.stringContaining('another account has it'),
    ]);
    expect(await linksOf(tenant)).toEqual([
      { issuer: 'https://github.com', subject: '583', provider_id: null },
    ]);
  });
});

describe('what cannot carry over', () => {
  const otp = (data: object) =>
    keycloakCredential('otp', { value: 'a'.repeat(20) }, { ...KEYCLOAK_TOTP, ...data });

  it.each([
    ['keycloak', { credentials: [otp({ digits: 8 })] }],
    ['keycloak', { credentials: [{ type: 'webauthn' }] }],
    ['auth0', { multifactor: ['guardian'] }],
    ['firebase', { mfaInfo: [{ phoneInfo: '+15550100' }] }],
    ['supabase', { factors: [{ factor_type: 'totp', secret: '{"key_id":"1","data":"AA=="}' }] }],
    ['better-auth', { twoFactorEnabled: true }],
    ['auth0', { totp_secret: TOTP_SECRET }],
    ['csv', { twoFactorEnabled: true }],
    ['csv', { passkeys: [{ credential_id: 'a' }] }],
    ['clerk', { totp_secret: 'not base32!' }],
    ['csv', { totp_secret: `otpauth://totp/a?secret=${TOTP_SECRET}&algorithm=SHA256` }],
  ])('refuses a user of %s with %j, until told to drop the factor', async (from, factor) => {
    const { slug } = await TestTenant.create(app);
    const { options, rows, write } = sampleOf(from);
    const file = write([{ ...rows[0], ...factor }]);

    const refusal = await importInto(app, slug, file, options);
    expect([refusal.refused, refusal.said.at(-1)]).toEqual([
      1,
      expect.stringContaining('--drop-factors'),
    ]);
    const dropped = await importInto(app, slug, file, { ...options, dropFactors: true });
    expect([dropped.imported, dropped.said.at(-1)]).toEqual([
      1,
      expect.stringContaining('is left out'),
    ]);
  });

  it("refuses a ban in another source's field, but not a blank one", async () => {
    const rows = [
      { email: ZOE, disabled: true },
      { email: BOB, disabled: false, passkeys: [], totp_secret: null },
    ];
    const { slug } = await TestTenant.create(app);

    expect(await importInto(app, slug, toNdjson(rows), { from: 'auth0' })).toMatchObject({
      imported: 1,
      said: ['1 refused: --from auth0 does not read disabled, so the ban would be lost'],
    });
  });

  it("goes on after an object with two spellings of a field, as a user's own metadata may be", async () => {
    const rows = [
      { email: ZOE, factors: [], raw_user_meta_data: { full_name: 'Zoe', fullName: 'Z' } },
      { email: newEmail(), Email: newEmail() },
      { email: BOB },
    ].map((row) => ({ ...row, encrypted_password: BCRYPT }));
    const { slug } = await TestTenant.create(app);

    expect(await importInto(app, slug, toNdjson(rows), { from: 'supabase' })).toMatchObject({
      imported: 2,
      said: [
        expect.stringMatching(/^1 imported: the name is left out/),
        '2 refused: the row has two fields named email, and they disagree',
      ],
    });
  });

  it('reports a link with no known issuer or subject, and skips who is not a user', async () => {
    const tenant = await TestTenant.create(app);
    const rows = [
      {
        email: ZOE,
        encrypted_password: '',
        raw_app_meta_data: { providers: ['email', 'google', 'apple'] },
        raw_user_meta_data: { sub: '1087' },
      },
      { email: BOB, deleted_at: JOINED },
      { is_anonymous: true },
    ];

    expect((await importInto(app, tenant.slug, toCsv(rows), { from: 'supabase' })).said).toEqual([
      expect.stringMatching(/^file note: .*who has a second factor/),
      "2 imported: the link to google is left out: the file does not give the user's id there",
      '2 imported: the link to apple is left out: the file does not give its issuer',
      '3 skipped: the user is deleted',
      '4 skipped: the user is anonymous',
    ]);
    expect(await linksOf(tenant)).toEqual([]);
  });
});

describe('an imported user', () => {
  it('is an admin only with --keep-roles, which is audited, and gets no mail', async () => {
    const tenant = await TestTenant.create(app);
    await importCsv(tenant, [{ email: 'a@example.com', role: 'admin' }]);
    await importCsv(tenant, [{ email: 'b@example.com', role: 'admin' }], {
      keepRoles: true,
      assumeVerified: true,
    });
    const users = await usersOf(tenant);
    const events = await app.database.query(
      `SELECT type, user_id, details FROM audit_events WHERE tenant_id = $1 AND type LIKE 'user%' ORDER BY seq`,
      [tenant.id],
    );

    expect(users).toMatchObject([
      { role: 'user', email_verified: false },
      { role: 'admin', email_verified: true },
    ]);
    expect(events).toMatchObject([
      { type: 'users.imported', details: { source: 'csv', count: 1 } },
      { type: 'users.imported' },
      { type: 'user.role_changed', user_id: users[1].id },
    ]);
    expect([...(await app.inbox('a@example.com')), ...(await app.inbox('b@example.com'))]).toEqual(
      [],
    );
  });

  it('keeps a UUID as their id, unless any tenant has it', async () => {
    const [first, second] = [await TestTenant.create(app), await TestTenant.create(app)];
    const id = randomUUID();
    for (const tenant of [first, second]) await importCsv(tenant, [{ id, email: ZOE }]);

    expect(await usersOf(first)).toMatchObject([{ id, external_id: id }]);
    expect(await usersOf(second)).toMatchObject([
      { id: expect.not.stringContaining(id), external_id: id },
    ]);
  });

  it('is not replaced by a registration, though unconfirmed', async () => {
    const tenant = await TestTenant.create(app, { require_verified_email: true });
    const { said } = await importCsv(tenant, [{ email: ZOE, password_hash: BCRYPT }]);
    const before = await usersOf(tenant);
    await app.api.register({ email: ZOE, tenant: tenant.slug });

    expect(await usersOf(tenant)).toEqual(before);
    expect(said).toEqual([expect.stringContaining('1 of these users must confirm')]);
  });

  it('has external_id on the account, in a search and in every token', async () => {
    const [email, external_id] = [newEmail(), 'auth0|MixedCase'];
    await importCsv({ slug: 'default' }, [{ id: external_id, email, password_hash: BCRYPT }]);
    const account = { id: '', email, password: OLD_PASSWORD };
    const admin = await app.admin();
    const party = await newApp({ api_access: true }, admin);
    const granted = await party.signIn(await newBrowser(account));
    const userinfo = bodyOf(await party.userinfo(granted));
    const introspection = bodyOf(
      await party.call('/oauth/introspect', { token: granted.access_token }),
    );
    const tokens = await app.api.signIn(account);
    const me = bodyOf(await app.api.get('/auth/me', tokens));
    const refreshed = await app.api.refresh(tokens);
    const changed = bodyOf(
      await app.api.post('/auth/password', refreshed, {
        current_password: OLD_PASSWORD,
        new_password: PASSWORD,
      }),
    );
    const { users } = bodyOf(
      await app.api.get(`/admin/users?q=${encodeURIComponent(external_id)}`, admin),
    );

    const claims = [tokens, refreshed, changed, granted].map((each) =>
      decodeJwt(each.access_token),
    );
    for (const holder of [me, userinfo, introspection, decodeJwt(granted.id_token), ...claims])
      expect(holder).toMatchObject({ external_id });
    expect(users).toMatchObject([{ email, external_id }]);
    expect(decodeJwt(admin.access_token)).not.toHaveProperty('external_id');
  });
});
