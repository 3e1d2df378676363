import { hashSync as argon2 } from '@node-rs/argon2';
import { hashSync as bcrypt } from '@node-rs/bcrypt';
import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { PasswordHashService } from '../../../src/users';
import { PASSWORD_COST } from '../../../src/users/password-hash.service';
import { newEmail, PASSWORD } from '../../support/api';
import { describeWith } from '../../support/needs';
import {
  BCRYPT,
  CLERK_DIGESTS,
  hashConfigOf,
  keycloakCredential,
  OLD_PASSWORD,
} from '../../support/sample-exports';
import { TestTenant } from '../../support/tenant';
import { useApp } from '../../support/test-app';
import { importInto, toCsv } from '../../support/user-import';

const app = useApp();
afterEach(() => jest.restoreAllMocks());

const storedFor = async (email: string) =>
  (await app.database.query('SELECT * FROM users WHERE email = $1', [email]))[0];

async function imported(password_hash = BCRYPT, password = OLD_PASSWORD, tenant = 'default') {
  const email = newEmail();
  const { said } = await importInto(app, tenant, toCsv([{ email, password_hash }]), {
    from: 'csv',
  });
  return { id: '', email, password, tenant, said };
}

const PUBLISHED = process.env.PASSWORD_HASHES_TEST_FILE ?? '';

describeWith('PASSWORD_HASHES_TEST_FILE', existsSync(PUBLISHED))('published hashes', () => {
  const ROWS = {
    Auth0: (email, { hash }) => ({ email, passwordHash: hash }),
    Firebase: (email, { hash, salt }) => ({ localId: email, email, passwordHash: hash, salt }),
    Supabase: (email, { hash }) => ({ email, encrypted_password: hash }),
    Django: (email, { hash }) => ({ model: 'auth.user', fields: { email, password: hash } }),
    Keycloak: (email, { value, salt, ...data }) => ({
      email,
      credentials: [keycloakCredential('password', { value, salt }, data)],
    }),
  };

  it("each sign in through their system's reader, and become argon2id", async () => {
    const entries = JSON.parse(readFileSync(PUBLISHED, 'utf8'));
    expect(entries.length).toBeGreaterThan(0);
    for (const entry of entries) {
      const { system, password, base64_signer_key, base64_salt_separator, rounds, mem_cost } =
        entry;
      const email = newEmail();
      const hashConfig =
        rounds && hashConfigOf(base64_signer_key, base64_salt_separator, rounds, mem_cost);
      await importInto(app, 'default', JSON.stringify([ROWS[system](email, entry)]), {
        from: system.toLowerCase(),
        hashConfig,
      });

      const statuses: number[] = [];
      for (const typed of [`${password}x`, password, password])
        statuses.push((await app.api.trySignIn({ email, password: typed })).status);
      expect([system, statuses]).toEqual([system, [401, 200, 200]]);
      expect((await storedFor(email)).password_hash).toMatch(
        /^\$argon2id\$v=19\$m=19456,t=2,p=1\$/,
      );
    }
  });
});

describe('an imported password', () => {
  // No normal form gives this text: one letter is decomposed, and the other is not.
  const TYPED = 'e\u0301 and \u00e9';

  it.each([
    ['bcrypt', bcrypt(TYPED, 4)],
    ["argon2id of Latchkey's own cost", argon2(TYPED, PASSWORD_COST)],
  ])('is checked as typed against %s, and then in any form', async (_, hash) => {
    const account = await imported(hash, TYPED);

    for (const password of [TYPED, TYPED.normalize('NFC'), TYPED.normalize('NFD')])
      expect((await app.api.trySignIn({ ...account, password })).outcome).toBe('200');
  });

  it.each(Object.entries(CLERK_DIGESTS))(
    "works under Clerk's hasher %s",
    async (password_hasher, password_digest) => {
      const email = newEmail();
      await importInto(
        app,
        'default',
        toCsv([{ primary_email_address: email, password_digest, password_hasher }]),
        { from: 'clerk' },
      );

      expect((await app.api.trySignIn({ email, password: OLD_PASSWORD })).outcome).toBe('200');
    },
  );

  it('admits several first sign-ins at once, and its rehash is no change of password', async () => {
    const account = await imported();
    const replies = await Promise.all([1, 2, 3].map(() => app.api.trySignIn(account)));

    expect(replies.map(({ outcome }) => outcome)).toEqual(['200', '200', '200']);
    expect(await storedFor(account.email)).toMatchObject({
      password_hash: expect.stringMatching(/^\$argon2id/),
      password_changed_at: null,
    });
    expect(await app.api.events(replies[0]!.body, 'user.password_changed')).toEqual([]);
  });

  it('does not undo, or get past, a change of password that overtakes its rehash', async () => {
    const account = await imported();
    const [hashes, changed] = [app.get(PasswordHashService), argon2(PASSWORD, PASSWORD_COST)];
    const rehash = hashes.rehash.bind(hashes);
    jest.spyOn(hashes, 'rehash').mockImplementation(async (...given) => {
      await app.database.query('UPDATE users SET password_hash = $2 WHERE email = $1', [
        account.email,
        changed,
      ]);
      return rehash(...given);
    });

    expect((await app.api.trySignIn(account)).outcome).toBe('401 invalid_credentials');
    expect((await storedFor(account.email)).password_hash).toBe(changed);
  });

  it('works for sudo and for a change, in a session that began without it', async () => {
    const account = await imported(bcrypt(TYPED, 4), TYPED);
    const { password_hash } = await storedFor(account.email);
    const tokens = await app.api.signIn(account);
    await app.database.query('UPDATE users SET password_hash = $2 WHERE email = $1', [
      account.email,
      password_hash,
    ]);

    expect((await app.api.post('/auth/sudo', tokens, { password: TYPED })).outcome).toBe('200');
    expect(
      (
        await app.api.post('/auth/password', tokens, {
          current_password: TYPED,
          new_password: PASSWORD,
        })
      ).outcome,
    ).toBe('200');
  });

  it('lends its cost to unknown addresses, and signs none of them in', async () => {
    const { slug } = await TestTenant.create(app);
    const account = await imported(BCRYPT, OLD_PASSWORD, slug);
    const matches = jest.spyOn(app.get(PasswordHashService), 'matches');

    expect((await app.api.trySignIn({ ...account, email: newEmail() })).outcome).toBe(
      '401 invalid_credentials',
    );
    expect(matches.mock.calls).toEqual([[OLD_PASSWORD, `imported:${BCRYPT}`]]);
  });

  it('takes as many checks when a stranger guesses the decoy as when they miss', async () => {
    const { slug } = await TestTenant.create(app);
    await imported(bcrypt(TYPED, 4), TYPED, slug);
    const verify = jest.spyOn(jest.requireActual('@node-rs/bcrypt'), 'verify');

    for (const password of [TYPED, `${TYPED}x`]) {
      verify.mockClear();
      const { status } = await app.api.trySignIn({ email: newEmail(), password, tenant: slug });
      expect([status, verify.mock.calls.length]).toEqual([401, 2]);
    }
  });

  it.each([
    ['a leading zero', (hash: string) => hash.replace('m=', 'm=0')],
    [
      'stray bits',
      (hash: string) => hash.replace(/.$/, (last) => String.fromCharCode(last.charCodeAt(0) + 1)),
    ],
  ])("works from Latchkey's export with %s, and so does its decoy", async (_, respell) => {
    const { slug: tenant } = await TestTenant.create(app);
    const email = newEmail();
    const password_hash = respell(argon2(PASSWORD, PASSWORD_COST));
    const row = { latchkey: 1, id: randomUUID(), email, password_hash };
    await importInto(app, tenant, JSON.stringify(row), { from: 'latchkey' });

    const attempt = (email: string) => app.api.trySignIn({ email, password: PASSWORD, tenant });
    expect([(await attempt(newEmail())).status, (await attempt(email)).status]).toEqual([401, 200]);
  });

  it("may have the cost of 1,300,000 SHA-1 iterations for each of a key's four blocks", async () => {
    expect(
      (
        await imported(
          `$pbkdf2-sha1$i=1300000$c2FsdA$${'A'.repeat(86)}`,
          '',
          (await TestTenant.create(app)).slug,
        )
      ).said,
    ).toEqual([]);
  });

  const [salt, key] = ['c2FsdHNhbHRzYWx0', 'A'.repeat(43)];

  it.each([
    [BCRYPT.replace('$04$', '$15$'), 'past the cap of 14'],
    [`pbkdf2_sha256$3000001$salt$${key}=`, 'past the cap of 3000000'],
    [`$pbkdf2-sha1$i=1500001$${salt}$${'A'.repeat(86)}`, 'past the cap of 6000000'],
    [`$argon2id$v=19$m=262145,t=1,p=1$${salt}$${key}`, 'past the cap of 256'],
    [`$argon2id$v=19$m=65536,t=17,p=1$${salt}$${key}`, 'past the cap of 1024'],
    [`$argon2id$v=19$m=65536,t=1,p=17$${salt}$${key}`, 'past the cap of 16'],
    [`scrypt$1048576$salt$8$1$${key}=`, 'past the cap of 256'],
    [`$fbscrypt$v=1,n=99,r=8,p=1,ss=Bw==,sk=${key}$${salt}$${key}`, 'past the cap of 256'],
    [`scrypt$1000$salt$8$1$${key}=`, 'impossible parameters'],
    ['pbkdf2_sha256$1$salt$AA==', 'impossible parameters'],
    ['5f4dcc3b5aa765d61d8327deb882cf99', 'not supported'],
  ])('is refused as %s', async (hash, reason) => {
    const { email, said } = await imported(hash);

    expect(said).toEqual([expect.stringMatching(new RegExp(`^2 refused: .*${reason}$`))]);
    expect(await storedFor(email)).toBeUndefined();
  });
});
