import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWith, findProgram } from '../../support/needs';
import { TestTenant } from '../../support/tenant';
import { useApp } from '../../support/test-app';
import { TestDatabase } from '../../support/test-database';
import { importInto } from '../../support/user-import';

const app = useApp();

/** NFC, NFKC and the typed form all differ. */
const password = 'ﬁne\u0301 old password';
const ROOT = join(__dirname, '../../..');
const PYTHON = '/usr/bin/python3';
const PEERS = join(ROOT, 'bench/peers');

const signIn = async ({ slug }: TestTenant, name: string, typed = password) =>
  (await app.api.trySignIn({ email: `${name}@example.com`, password: typed, tenant: slug }))
    .outcome;

const hasDjango = spawnSync(PYTHON, ['-c', 'import django, argon2, bcrypt']).status === 0;

describeWith('python3-django, python3-argon2 and python3-bcrypt', hasDjango)(
  "Django's dumpdata",
  () => {
    it.each(['auth.user --natural-foreign', 'auth --indent 2'])(
      '%s brings in users who sign in',
      async (flags) => {
        const tenant = await TestTenant.create(app);
        const dump = execFileSync(PYTHON, [
          '-X',
          'utf8',
          join(__dirname, 'django-site.py'),
          password,
          ...flags.split(' '),
        ]);
        const { imported, said } = await importInto(app, tenant.slug, dump, { from: 'django' });

        expect(imported).toBe(5);
        expect(said.filter((line) => line.includes('refused'))).toEqual([
          expect.stringContaining('no e-mail address'),
          expect.stringContaining('its address belongs to an imported user'),
        ]);
        for (const hasher of ['pbkdf2_sha256', 'pbkdf2_sha1', 'argon2', 'bcrypt_sha256'])
          expect([await signIn(tenant, hasher, 'wrong'), await signIn(tenant, hasher)]).toEqual([
            '401 invalid_credentials',
            '200',
          ]);
        expect(
          await app.database.query(
            `SELECT * FROM users WHERE tenant_id = $1 AND external_id IN ('1', '5') ORDER BY external_id`,
            [tenant.id],
          ),
        ).toMatchObject([
          { name: 'Zoë', groups: ['staff'], disabled: false },
          { password_hash: null, role: 'user', disabled: true },
        ]);
      },
    );
  },
);

const hasBetterAuth = existsSync(join(PEERS, 'node_modules/better-auth')) && findProgram('psql');

describeWith('psql, and `npm ci` in bench/peers', hasBetterAuth)("Better Auth's database", () => {
  const manual = readFileSync(join(ROOT, 'docs/moving-in.md'), 'utf8');
  const query = /### Better Auth.*?```sql\n(.*?)```/s.exec(manual)![1];
  let database: TestDatabase;

  beforeAll(async () => {
    database = await TestDatabase.create();
    execFileSync(process.execPath, ['--input-type=module'], {
      input: readFileSync(join(__dirname, 'better-auth-site.mjs')),
      cwd: PEERS,
      env: { DATABASE_URL: database.url, PASSWORD: password },
    });
  });
  afterAll(() => database.drop());

  it.each([
    ['CSV', '--csv', query],
    ['JSON', '-At', `SELECT json_agg(t) FROM (${query}) t`],
  ])("brings in users who sign in, by the manual's query as %s", async (_, flag, sql) => {
    const tenant = await TestTenant.create(app);
    const file = execFileSync('psql', ['-X', flag, '-c', sql!, database.url]);

    expect(await importInto(app, tenant.slug, file, { from: 'better-auth' })).toMatchObject({
      imported: 2,
      said: [expect.stringContaining('refused: a second factor that Better Auth has encrypted')],
    });
    expect([
      await signIn(tenant, 'linked', 'wrong'),
      await signIn(tenant, 'linked'),
      await signIn(tenant, 'banned'),
    ]).toEqual(['401 invalid_credentials', '200', '403 account_disabled']);
    expect(
      await app.database.query('SELECT issuer, subject FROM identities WHERE tenant_id = $1', [
        tenant.id,
      ]),
    ).toEqual([{ issuer: 'https://github.com', subject: '583231' }]);
  });
});
