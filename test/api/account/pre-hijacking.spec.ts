import { bodyOf, newEmail, PASSWORD } from '../../support/api';
import { Device } from '../../support/device';
import { useMailingApp } from '../../support/mailing-app';
import { SoftwarePasskey } from '../../support/software-passkey';
import { TestTenant } from '../../support/tenant';
import { newPerson, type TestProvider, useProviders } from '../../support/test-provider';

const app = useMailingApp();
const { newProvider } = useProviders(app);
let corp: TestProvider;
beforeAll(async () => (corp = await newProvider()));

const me = async (tokens) => bodyOf(await app.api.get('/auth/me', tokens));
const reset = (token, fields = {}) =>
  app.follow('/auth/password/reset', token, { new_password: `the owner's ${PASSWORD}`, ...fields });

/** Adds a passkey and links an identity. Resolves to a function that tries both. */
async function digIn(tokens) {
  const [passkey, person] = [await new SoftwarePasskey(app).add(tokens), newPerson()];
  bodyOf(await corp.link(tokens, person));
  const userId = (await me(tokens)).id;
  const getsIn = async (reply) => reply.status === 200 && (await me(reply.body)).id === userId;
  return async () => [
    await getsIn(await passkey.trySignIn()),
    await getsIn(await corp.trySignIn(person)),
  ];
}

describe("a stranger registers the owner's address", () => {
  it("and the owner's provider does not merge into that account", async () => {
    const squatter = await app.api.register();
    const [theirs, owner] = [await app.api.signIn(squatter), newPerson({ email: squatter.email })];
    const body = { provider_proof: await corp.proof(owner) };
    expect((await corp.logIn(body.provider_proof)).outcome).toBe('409 link_required');

    bodyOf(await reset(await app.resetLink(owner.email)));
    const device = await new Device(app, {
      ...squatter,
      password: `the owner's ${PASSWORD}`,
    }).signIn();
    await device.refresh();
    expect((await device.send('POST', '/auth/identities', body)).outcome).toBe('403 sudo_required');
    await device.sudo();
    await device.do('POST', '/auth/identities', body);

    expect((await me(await corp.signIn(owner))).id).toBe(squatter.id);
    expect(await app.api.verify(theirs)).toBe('401 session_revoked');
    expect((await app.api.trySignIn(squatter)).outcome).toBe('401 invalid_credentials');
  });

  it.each(['reset', 'confirmation'])(
    'and adds a passkey and an identity, which the first %s removes',
    async (proof) => {
      const squatter = await app.api.register();
      const theirs = await app.api.signIn(squatter);
      const tryBoth = await digIn(theirs);
      expect(await tryBoth()).toEqual([true, true]);

      if (proof === 'reset') bodyOf(await reset(await app.resetLink(squatter.email)));
      else {
        const { token } = await app.mail(squatter.email, 'Confirm your e-mail address');
        const asSomeoneElse = await app.api.post('/auth/email/verify', await app.api.signIn(), {
          token,
        });
        expect(asSomeoneElse.body.credentials_removed).toBe(true);
      }
      expect(await tryBoth()).toEqual([false, false]);
      expect(await app.api.verify(theirs)).toBe('401 session_revoked');
    },
  );

  it('but an owner who confirms while signed in loses nothing', async () => {
    const account = await app.api.register();
    const tokens = await app.api.signIn(account);
    const tryBoth = await digIn(tokens);
    const { token } = await app.mail(account.email, 'Confirm your e-mail address');

    bodyOf(await app.api.post('/auth/email/verify', tokens, { token }));
    expect(await tryBoth()).toEqual([true, true]);
  });
});

describe('a stranger claims the address at a provider that does not check it', () => {
  it('and gets an unconfirmed account, which the owner takes back', async () => {
    const stranger = newPerson({ email_verified: false });
    const theirs = await corp.signIn(stranger);
    expect((await me(theirs)).email_verified).toBe(false);

    bodyOf(await reset(await app.resetLink(stranger.email)));
    expect((await corp.trySignIn(stranger)).outcome).toBe('409 link_required');
    expect(await app.api.verify(theirs)).toBe('401 session_revoked');
  });

  it('and can link it to no account but one with that address, whose owner proves it', async () => {
    const { email } = await app.confirmedAccount();
    const provider_proof = await corp.proof(newPerson({ email, email_verified: false }));

    expect((await corp.logIn(provider_proof)).outcome).toBe('409 link_required');
    expect(
      (await app.api.post('/auth/identities', await app.api.signIn(), { provider_proof })).outcome,
    ).toBe('400 request_expired');
  });

  it('and learns nothing where addresses must be confirmed', async () => {
    const tenant = await TestTenant.create(app);
    const [provider, { email }] = [await newProvider({}, tenant), await tenant.register()];
    await tenant.setPolicy({ require_verified_email: true });

    for (const claimed of [email, newEmail()]) {
      const reply = await provider.trySignIn(newPerson({ email: claimed, email_verified: false }));
      expect(reply.outcome).toBe('403 provider_email_missing');
    }
  });
});

describe('a thief adds a passkey and links an identity, and the owner says "This wasn\'t me"', () => {
  it.each(['Sign-in from a new device', 'A passkey was added', 'A provider was linked'])(
    'in "%s": both are dead, and what the owner had works after the reset',
    async (subject) => {
      const account = await app.confirmedAccount();
      const tryOwners = await digIn(await app.api.signIn(account));
      await app.inbox(account.email);
      const tryThiefs = await digIn(await app.api.signIn(account));

      bodyOf(
        await app.follow('/auth/sessions/disown', (await app.mail(account.email, subject)).token),
      );
      expect(await tryOwners()).toEqual([false, false]);
      const { token } = await app.mail(account.email, 'Reset your password');
      const listed = bodyOf(await app.follow('/auth/password/reset/check', token));
      expect([listed.passkeys.length, listed.identities.length]).toEqual([1, 1]);
      bodyOf(await reset(token, { new_password: undefined }));

      expect([await tryThiefs(), await tryOwners()]).toEqual([
        [false, false],
        [true, true],
      ]);
      expect((await app.api.trySignIn(account)).outcome).toBe('401 invalid_credentials');
    },
  );

  it('in a later alert: the reset lists what is left, for removal', async () => {
    const account = await app.confirmedAccount();
    const tryThiefs = await digIn(await app.api.signIn(account));
    await app.inbox(account.email);
    await app.api.signIn(account);
    await app.follow(
      '/auth/sessions/disown',
      (await app.mail(account.email, 'Sign-in from a new device')).token,
    );
    const { token } = await app.mail(account.email, 'Reset your password');
    const { passkeys, identities } = bodyOf(await app.follow('/auth/password/reset/check', token));
    const remove = [passkeys[0].id, identities[0].id];

    expect((await reset(token, { remove, new_password: undefined })).body.detail).toBe(
      'new_password is required.',
    );
    bodyOf(await reset(token, { remove }));
    expect(await tryThiefs()).toEqual([false, false]);
  });
});
