import { verify } from '@node-rs/argon2';
import { PasswordHashService } from '../../../src/users';
import { bodyOf, newEmail, PASSWORD } from '../../support/api';
import { tally } from '../../support/lists';
import { pauseAtLock } from '../../support/pause-at-lock';
import { useApp } from '../../support/test-app';

const app = useApp();
const NEW_PASSWORD = 'another horse, another staple';
const change = { current_password: PASSWORD, new_password: NEW_PASSWORD };

function tryRegister(body: object = {}) {
  return app.api.post('/auth/register', undefined, {
    email: newEmail(),
    password: PASSWORD,
    ...body,
  });
}

describe('registering', () => {
  it('makes an ordinary account, which /auth/me then shows', async () => {
    const email = newEmail();
    const { status, body } = await tryRegister({ email });

    expect(status).toBe(201);
    expect(body).toEqual({
      id: expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-4/),
      external_id: null,
      has_password: true,
      provider_groups: [],
      locale: null,
      email,
      email_verified: false,
      name: null,
      groups: [],
      role: 'user',
      mfa_enabled: false,
      created_at: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/),
    });
    const tokens = await app.api.signIn({ id: body.id, email, password: PASSWORD });
    expect((await app.api.get('/auth/me', tokens)).body).toEqual(body);
  });

  it.each([
    ['Ada@Example.com', ' ada@example.com '],
    ['Jos\u00e9@example.com', 'JOSE\u0301@example.com'],
  ])('takes %j and %j for one address', async (registered, typed) => {
    const account = await app.api.register({ email: registered });

    expect((await app.api.trySignIn({ ...account, email: typed })).outcome).toBe('200');
    expect((await tryRegister({ email: typed })).outcome).toBe('409 email_taken');
  });

  it('gives an address to one of several who ask at once', async () => {
    const email = newEmail();
    const replies = await Promise.all(Array.from({ length: 5 }, () => tryRegister({ email })));

    expect(tally(replies)).toEqual({ '201': 1, '409 email_taken': 4 });
  });

  it.each(['', 'ada', 'a@b@example.com', '"a\r\nb"@example.com', `${'a'.repeat(250)}@example.com`])(
    'refuses the address %j',
    async (email) => {
      expect((await tryRegister({ email })).body.errors).toMatchObject([{ field: 'email' }]);
    },
  );

  it.each([
    ['eleven char', /at least 12/],
    ['🔑'.repeat(11), /at least 12/],
    ['Qwerty123456', /common/],
  ])('says why %j is weak', async (password, reason) => {
    expect((await tryRegister({ password })).body).toMatchObject({
      status: 400,
      code: 'weak_password',
      detail: expect.stringMatching(reason),
    });
  });

  it('takes passwords of 12 to 256 characters', async () => {
    expect((await tryRegister({ password: 'twelve chars' })).outcome).toBe('201');
    expect((await tryRegister({ password: '🔑'.repeat(256) })).outcome).toBe('201');
    expect((await tryRegister({ password: 'x'.repeat(257) })).outcome).toBe(
      '400 validation_failed',
    );
  });

  it('stores the password with argon2id', async () => {
    const { id } = await app.api.register();
    const [{ password_hash }] = await app.database.query(
      'SELECT password_hash FROM users WHERE id = $1',
      [id],
    );

    expect(password_hash).toMatch(/^\$argon2id\$v=19\$m=19456,t=2,p=1\$/);
    expect(await verify(password_hash, PASSWORD)).toBe(true);
  });
});

describe('signing in', () => {
  it('opens a session', async () => {
    expect(await app.api.signIn()).toMatchObject({
      refresh_token: expect.stringMatching(/^lkr_/),
      token_type: 'Bearer',
      expires_in: 900,
    });
  });

  it('answers an unknown address as it does a wrong password, after the same work', async () => {
    const account = await app.api.register();
    const checks = jest.spyOn(app.get(PasswordHashService), 'matches');
    const wrong = await app.api.trySignIn({ ...account, password: NEW_PASSWORD });
    const unknown = await app.api.trySignIn({ email: newEmail(), password: PASSWORD });

    expect(wrong.outcome).toBe('401 invalid_credentials');
    expect(unknown.body).toEqual(wrong.body);
    expect({ ...unknown.headers, date: '' }).toEqual({ ...wrong.headers, date: '' });
    expect(checks).toHaveBeenCalledTimes(2);
    checks.mockRestore();
  });

  it('matches a password however its accents were composed', async () => {
    const password = 'crème brûlée à gogo';
    const account = await app.api.register({ password: password.normalize('NFD') });

    for (const form of ['NFC', 'NFD']) {
      expect(
        (await app.api.trySignIn({ ...account, password: password.normalize(form) })).outcome,
      ).toBe('200');
    }
  });

  it.each([
    ['in the last of 256 characters', `${'é'.repeat(255)}a`, `${'é'.repeat(255)}b`],
    ['by a trailing space', PASSWORD, `${PASSWORD} `],
    ['in case', PASSWORD, PASSWORD.toUpperCase()],
  ])('tells apart passwords that differ %s', async (_, password, other) => {
    const account = await app.api.register({ password });

    expect((await app.api.trySignIn(account)).outcome).toBe('200');
    expect((await app.api.trySignIn({ ...account, password: other })).outcome).toBe(
      '401 invalid_credentials',
    );
  });
});

describe('logging out', () => {
  it('ends that session and no other', async () => {
    const account = await app.api.register();
    const [leaving, staying] = [await app.api.signIn(account), await app.api.signIn(account)];

    expect((await app.api.post('/auth/logout', leaving)).body.session_id).toBe(leaving.session_id);
    expect(await app.api.verify(leaving)).toBe('401 session_revoked');
    expect((await app.api.tryRefresh(leaving)).outcome).toBe('401 session_revoked');
    expect(await app.api.verify(staying)).toBe('200');
  });

  it.each(['current', 'spent'] as const)(
    'takes a %s refresh token once the access token has run out',
    async (which) => {
      const spent = await app.api.signIn();
      const current = await app.api.refresh(spent);
      const { refresh_token } = { spent, current }[which];
      await app.travel('16m');

      expect((await app.api.post('/auth/logout', current)).outcome).toBe('401 token_expired');
      expect((await app.api.post('/auth/logout', current, { refresh_token })).outcome).toBe('200');
      expect((await app.api.tryRefresh(current)).outcome).toBe('401 session_revoked');
      expect((await app.api.post('/auth/logout', undefined, { refresh_token })).outcome).toBe(
        '200',
      );
    },
  );

  it('ends nothing for a refresh token with the right session id and the wrong secret', async () => {
    const tokens = await app.api.signIn();
    const refresh_token = tokens.refresh_token
      .slice(0, 26)
      .padEnd(tokens.refresh_token.length, 'A');

    expect((await app.api.post('/auth/logout', undefined, { refresh_token })).outcome).toBe(
      '401 invalid_refresh_token',
    );
    expect(await app.api.verify(tokens)).toBe('200');
  });
});

describe('changing the password', () => {
  it('ends every session, and opens a new one on the same device', async () => {
    const account = await app.api.register();
    const device = { device_id: 'a1', device_name: 'Laptop' };
    const [caller, other] = [
      await app.api.signIn(account, { body: device }),
      await app.api.signIn(account),
    ];
    const fresh = bodyOf(await app.api.post('/auth/password', caller, change));

    expect(fresh.revoked_count).toBe(2);
    expect(await app.api.verify(caller)).toBe('401 session_revoked');
    expect(await app.api.verify(other)).toBe('401 session_revoked');
    expect(await app.api.sessions(fresh)).toMatchObject([{ id: fresh.session_id, ...device }]);
    expect((await app.api.trySignIn(account)).outcome).toBe('401 invalid_credentials');
    expect((await app.api.trySignIn({ ...account, password: NEW_PASSWORD })).outcome).toBe('200');
  });

  it.each([
    [{ current_password: NEW_PASSWORD }, '403 wrong_password'],
    [{ new_password: 'short' }, '400 weak_password'],
  ])('changes nothing for %j', async (fault, outcome) => {
    const account = await app.api.register();
    const tokens = await app.api.signIn(account);

    expect((await app.api.post('/auth/password', tokens, { ...change, ...fault })).outcome).toBe(
      outcome,
    );
    expect(await app.api.verify(tokens)).toBe('200');
    expect((await app.api.trySignIn(account)).outcome).toBe('200');
  });

  it('refuses a sign-in that had already checked the old password', async () => {
    const account = await app.api.register();
    const owner = await app.api.signIn(account);
    const resume = await pauseAtLock(app, () => app.api.trySignIn(account));
    bodyOf(await app.api.post('/auth/password', owner, change));

    expect(tally(await resume())).toEqual({ '401 invalid_credentials': 1 });
  });

  it('leaves none of the sign-ins that race it alive', async () => {
    const account = await app.api.register();
    const owner = await app.api.signIn(account);
    const signIn = () => app.api.trySignIn(account);
    const resume = await pauseAtLock(
      app,
      () => app.api.post('/auth/password', owner, change),
      signIn,
      signIn,
      signIn,
    );
    const [changed] = await resume();

    expect(await app.api.sessions(bodyOf(changed!))).toMatchObject([{ is_current: true }]);
  });

  it('lets one of two simultaneous changes through', async () => {
    const account = await app.api.register();
    const sessions = [await app.api.signIn(account), await app.api.signIn(account)];
    const resume = await pauseAtLock(
      app,
      ...sessions.map((as) => () => app.api.post('/auth/password', as, change)),
    );

    expect(tally(await resume())).toEqual({ '200': 1, '401 session_revoked': 1 });
  });

  it('stops a thief who is signed out while his change is under way', async () => {
    const account = await app.api.register();
    const [owner, thief] = [await app.api.signIn(account), await app.api.signIn(account)];
    const resume = await pauseAtLock(app, () => app.api.post('/auth/password', thief, change));
    await app.api.delete('/auth/sessions/others/revoke', owner);

    expect(tally(await resume())).toEqual({ '401 session_revoked': 1 });
    expect((await app.api.trySignIn(account)).outcome).toBe('200');
  });
});

describe('under a stricter policy', () => {
  const strict = useApp();

  it('closes registration and lengthens new passwords, and still admits old ones', async () => {
    const account = await strict.api.register();
    await strict.restart({ ALLOW_REGISTRATION: 'false', PASSWORD_MIN_LENGTH: '40' });
    const tokens = await strict.api.signIn(account);
    const credentials = { email: account.email, password: PASSWORD };

    expect((await strict.api.post('/auth/register', undefined, credentials)).outcome).toBe(
      '403 registration_closed',
    );
    expect((await strict.api.post('/auth/password', tokens, change)).body.detail).toMatch(
      /at least 40/,
    );
  });
});
