import { BY_COMMAND } from '../../../src/audit';
import { LinkSignInService } from '../../../src/sign-in';
import { bodyOf, PASSWORD } from '../../support/api';
import { Authenticator, Device } from '../../support/device';
import { useMailingApp } from '../../support/mailing-app';
import { SoftwarePasskey } from '../../support/software-passkey';
import { TestTenant } from '../../support/tenant';
import { newPerson, useProviders } from '../../support/test-provider';

const app = useMailingApp();
const { newProvider } = useProviders(app);

async function signedIn() {
  const tenant = await TestTenant.create(app);
  const account = await tenant.register();
  const post = (path, body) =>
    app.api.request('POST', path, { body, headers: { 'x-tenant': tenant.slug } });
  const device = await new Device(app, account).signIn();
  return { tenant, account, post, device, passkey: new SoftwarePasskey(app, tenant.slug) };
}

const liveSessions = async ({ id }) =>
  (await app.database.query('SELECT FROM sessions WHERE user_id = $1 AND end_reason IS NULL', [id]))
    .length;

describe('require_second_factor', () => {
  it('has an account with no factor enrol one, and gives it no session until it has', async () => {
    const tenant = await TestTenant.create(app, { require_second_factor: 'everyone' });
    const device = new Device(app, await tenant.register());
    const refusal = await device.trySignIn();
    const { token, totp } = refusal.body.enrolment;
    const authenticator = new Authenticator(app, totp.secret);
    const enrolment = { token, code: authenticator.code() };

    expect(refusal.outcome).toBe('403 enrolment_required');
    expect((await device.trySignIn({ enrolment: { token, code: '000000' } })).outcome).toBe(
      '401 invalid_code',
    );
    expect((await device.trySignIn({ enrolment, password: 'wrong' })).outcome).toBe(
      '401 invalid_credentials',
    );
    expect((await new Device(app, await tenant.register()).trySignIn({ enrolment })).outcome).toBe(
      '400 request_expired',
    );
    expect(await liveSessions(device.account)).toBe(0);

    expect(bodyOf(await device.trySignIn({ enrolment })).recovery_codes).toHaveLength(10);
    expect((await device.trySignIn()).outcome).toBe('401 mfa_required');
    expect((await device.send('DELETE', '/auth/mfa/totp')).outcome).toBe('409 factor_required');
  });

  it('lets no password enrol past a factor, even with an offer from before it', async () => {
    const { tenant, device, passkey } = await signedIn();
    await tenant.setPolicy({ require_second_factor: 'everyone' });
    const { token, totp } = (await device.trySignIn()).body.enrolment;
    await passkey.add(device.tokens);
    const enrolment = { token, code: new Authenticator(app, totp.secret).code() };

    expect((await device.trySignIn({ enrolment })).outcome).toBe('400 request_expired');
    expect((await device.trySignIn()).body).toEqual(
      expect.not.objectContaining({ enrolment: expect.anything() }),
    );
    expect((await device.trySignIn()).outcome).toBe('403 passkey_required');
    expect((await device.send('POST', '/auth/sudo', { password: PASSWORD })).outcome).toBe(
      '403 passkey_required',
    );
    expect((await device.send('DELETE', `/auth/passkeys/${passkey.id}`)).outcome).toBe(
      '409 factor_required',
    );
    expect((await passkey.trySignIn()).outcome).toBe('200');
  });

  it.each(['totp', 'passkey'])(
    "undoes a thief's enrolment of a %s from that sign-in's own alert",
    async (kind) => {
      const { tenant, account, post, passkey } = await signedIn();
      await app.database.query('UPDATE users SET email_verified = true WHERE id = $1', [
        account.id,
      ]);
      await tenant.setPolicy({ require_second_factor: 'everyone' });
      const thief = new Device(app, account);
      const offer = (await thief.trySignIn()).body.enrolment;
      const factor =
        kind === 'totp'
          ? { code: new Authenticator(app, offer.totp.secret).code() }
          : { passkey: passkey.create(offer.passkey) };
      await thief.signIn({ enrolment: { token: offer.token, ...factor } });

      await post('/auth/sessions/disown', {
        token: (await app.mail(account.email, 'Sign-in from a new device')).token,
      });
      const { token } = await app.mail(account.email, 'Reset your password');
      bodyOf(await post('/auth/password/reset', { token, new_password: PASSWORD }));
      expect((await app.api.trySignIn(account)).outcome).toBe('403 enrolment_required');
    },
  );

  it('is not escaped by a reset that removes the passkey, which disables the account', async () => {
    const { tenant, account, post, device, passkey } = await signedIn();
    await app.database.query('UPDATE users SET email_verified = true WHERE id = $1', [account.id]);
    await passkey.add(device.tokens);
    await tenant.setPolicy({ require_second_factor: 'everyone' });
    await post('/auth/password/forgot', { email: account.email });
    const { token } = await app.mail(account.email, 'Reset your password');

    const reply = await post('/auth/password/reset', {
      token,
      new_password: PASSWORD,
      remove: [passkey.id],
    });
    expect(reply.body.account_disabled).toBe(true);
    expect((await device.trySignIn()).outcome).toBe('403 account_disabled');
  });

  it('tests this sign-in, so a trusted device needs its code too', async () => {
    const { tenant, device } = await signedIn();
    await device.sudo((await device.enrol()).nextCode());
    await device.trust();
    await device.signIn();

    await tenant.setPolicy({ require_second_factor: 'everyone' });
    expect((await device.trySignIn()).outcome).toBe('401 mfa_required');
  });

  it("for admins, leaves others alone, and ends a new admin's sessions that lack it", async () => {
    const { tenant, account, device, passkey } = await signedIn();
    const admin = await tenant.admin();
    await tenant.setPolicy({ require_second_factor: 'admins' });
    const strong = await (await passkey.add((await device.signIn()).tokens)).signIn();

    bodyOf(await app.api.patch(`/admin/users/${account.id}`, admin, { role: 'admin' }));
    expect([await tenant.verify(device.tokens), await tenant.verify(strong)]).toEqual([
      '401 session_revoked',
      '200',
    ]);
    expect((await device.trySignIn()).outcome).toBe('403 passkey_required');
  });
});

describe('require_passkey', () => {
  it('takes the code that the account has first, and then only a passkey', async () => {
    const { tenant, device, passkey } = await signedIn();
    const authenticator = await device.enrol();
    await tenant.setPolicy({ require_passkey: 'everyone' });

    expect((await device.trySignIn()).outcome).toBe('401 mfa_required');
    const code = authenticator.nextCode();
    const offer = (await device.trySignIn({ code })).body.enrolment;
    expect(offer.totp).toBeUndefined();
    expect((await device.trySignIn({ code })).outcome).toBe('401 invalid_code');
    expect((await device.trySignIn({ enrolment: { token: offer.token, code } })).outcome).toBe(
      '400 validation_failed',
    );

    await device.signIn({
      enrolment: { token: offer.token, passkey: passkey.create(offer.passkey) },
    });
    expect((await device.trySignIn({ code: authenticator.nextCode() })).outcome).toBe(
      '403 passkey_required',
    );
    expect((await passkey.trySignIn()).outcome).toBe('200');
  });

  it("with an exclusive provider takes both, and only the user's own passkey", async () => {
    const { tenant, device, passkey } = await signedIn();
    const [corp, person] = [await newProvider({ exclusive: true }, tenant), newPerson()];
    const others = await passkey.add(device.tokens);
    await tenant.setPolicy({ require_passkey: 'everyone' });
    const [own, proof] = [new SoftwarePasskey(app, tenant.slug), await corp.proof(person)];
    const offer = (await corp.logIn(proof)).body.enrolment;
    bodyOf(
      await corp.logIn(proof, {
        enrolment: { token: offer.token, passkey: own.create(offer.passkey) },
      }),
    );

    expect((await own.trySignIn()).outcome).toBe('403 provider_required');
    expect((await corp.trySignIn(person)).outcome).toBe('403 passkey_required');
    expect((await corp.trySignIn(person, { passkey: await others.assertion() })).outcome).toBe(
      '401 invalid_passkey',
    );
    expect((await corp.trySignIn(person, { passkey: await own.assertion() })).outcome).toBe('200');
  });
});

describe('allow_passwords: false', () => {
  it('refuses every use of a password, which then is no way in', async () => {
    const { tenant, account, post, device, passkey } = await signedIn();
    await passkey.add(device.tokens);
    await tenant.setPolicy({ allow_passwords: false });
    await post('/auth/password/forgot', { email: account.email });
    const { token } = await app.mail(account.email, 'Reset your password');
    const refusals = [
      await device.trySignIn(),
      await post('/auth/register', { email: 'new@example.com', password: PASSWORD }),
      await device.send('POST', '/auth/sudo', { password: PASSWORD }),
      await device.send('POST', '/auth/password', {
        current_password: PASSWORD,
        new_password: PASSWORD,
      }),
      await post('/auth/password/reset', { token, new_password: PASSWORD }),
    ];

    expect(new Set(refusals.map(({ outcome }) => outcome))).toEqual(
      new Set(['403 passwords_disabled']),
    );
    expect((await device.send('DELETE', `/auth/passkeys/${passkey.id}`)).outcome).toBe(
      '409 last_sign_in_method',
    );
  });

  it('lets a reset link lead to a session, which still needs the second factor', async () => {
    const { tenant, account, post, device, passkey } = await signedIn();
    const authenticator = await device.enrol();
    await app.database.query('UPDATE users SET email_verified = true WHERE id = $1', [account.id]);
    await tenant.setPolicy({ allow_passwords: false });
    await post('/auth/password/forgot', { email: account.email });
    const { token } = await app.mail(account.email, 'Reset your password');
    const { link_token } = bodyOf(await post('/auth/password/reset', { token }));

    expect((await post('/auth/login/link', { link_token })).outcome).toBe('401 mfa_required');
    await passkey.add(
      bodyOf(await post('/auth/login/link', { link_token, code: authenticator.nextCode() })),
    );
    expect((await post('/auth/login/link', { link_token })).outcome).toBe('400 invalid_link');
  });
});

describe('a rescue link', () => {
  it('lets an admin in once with sudo, past every policy, lost factor and lock', async () => {
    const { tenant, account, post, device, passkey } = await signedIn();
    await app.admin(account);
    bodyOf(await (await newProvider({ exclusive: true }, tenant)).link(device.tokens, newPerson()));
    await Promise.all([passkey.add(device.tokens), device.enrol()]);
    await tenant.setPolicy({
      allow_passwords: false,
      require_passkey: 'admins',
      require_verified_email: true,
    });
    await app.database.query(
      'UPDATE users SET password_reset_required = true, disabled = true WHERE id = $1',
      [account.id],
    );

    const url = await app
      .get(LinkSignInService)
      .issueRescueLink({ tenantId: tenant.id, userId: account.id }, BY_COMMAND);
    const body = { link_token: url.split('#token=')[1] };
    expect((await app.api.post('/auth/login/link', undefined, body)).outcome).toBe(
      '400 invalid_link',
    );
    const tokens = bodyOf(await post('/auth/login/link', body));

    expect((await app.api.patch('/admin/policy', tokens, { allow_passwords: true })).outcome).toBe(
      '200',
    );
    expect((await app.api.get('/auth/me', tokens)).body.has_password).toBe(false);
    expect((await post('/auth/login/link', body)).outcome).toBe('400 invalid_link');
  });
});
