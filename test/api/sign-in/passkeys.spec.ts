import { bodyOf, PASSWORD } from '../../support/api';
import { Device } from '../../support/device';
import { useMailingApp } from '../../support/mailing-app';
import { type Quirks, SoftwarePasskey } from '../../support/software-passkey';
import { TestTenant } from '../../support/tenant';
import { readConfig } from '../../../src/settings';

const app = useMailingApp();

async function withPasskey(tenant?: TestTenant) {
  const account = await (tenant?.register() ?? app.api.register());
  const device = await new Device(app, account).signIn();
  return {
    account,
    device,
    passkey: await new SoftwarePasskey(app, tenant?.slug).add(device.tokens),
  };
}

describe('adding a passkey', () => {
  it('needs sudo, asks for a resident key with verification, and mails an alert', async () => {
    const device = await new Device(app, await app.confirmedAccount()).signIn();
    const { options } = await device.do('POST', '/auth/passkeys/creation-options');
    expect(options).toMatchObject({
      rp: { id: 'localhost' },
      authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
    });
    const passkey = new SoftwarePasskey(app).create(options);
    await device.refresh();
    expect((await device.send('POST', '/auth/passkeys', { passkey })).outcome).toBe(
      '403 sudo_required',
    );

    await device.sudo();
    expect(await device.do('POST', '/auth/passkeys', { passkey })).toMatchObject({
      name: 'Chrome on macOS',
      is_synced: true,
      last_used_at: null,
    });
    expect(await app.subjects(device.account.email)).toEqual(['A passkey was added']);
  });

  it.each<Quirks>([
    { unverified: true },
    { notResident: true },
    { origin: 'http://localhost:1' },
    { rpId: 'example.com' },
    { crossOrigin: true },
  ])('refuses one made with %j', async (quirks) => {
    const reply = await new SoftwarePasskey(app).tryAdd(await app.api.signIn(), quirks);
    expect(reply.outcome).toBe('400 passkey_refused');
  });

  it("refuses a used challenge, another user's challenge, and another user's credential id", async () => {
    const [ada, eve] = [await app.api.signIn(), await app.api.signIn()];
    const { options } = bodyOf(await app.api.post('/auth/passkeys/creation-options', ada));
    const add = async (as, key = new SoftwarePasskey(app)) =>
      (await app.api.post('/auth/passkeys', as, { passkey: key.create(options) })).outcome;
    const adas = new SoftwarePasskey(app);

    expect([await add(eve), await add(ada, adas), await add(ada)]).toEqual([
      '400 passkey_refused',
      '201',
      '400 passkey_refused',
    ]);
    expect((await adas.tryAdd(eve)).outcome).toBe('400 passkey_refused');
  });

  it('never examines an attestation, whose certificates could name addresses to fetch', async () => {
    const attStmt = new Map([['x5c', [new Uint8Array(8)]]]);
    const reply = await new SoftwarePasskey(app).tryAdd(await app.api.signIn(), {
      attestation: { fmt: 'android-key', attStmt },
    });
    expect(reply.outcome).toBe('201');
  });

  it('stops at twenty', async () => {
    const tokens = await app.api.signIn();
    for (let count = 0; count < 20; count++) await new SoftwarePasskey(app).add(tokens);
    expect((await app.api.post('/auth/passkeys/creation-options', tokens)).outcome).toBe(
      '409 limit_reached',
    );
  });
});

describe('signing in with a passkey', () => {
  it('needs no address and no code, gives sudo, and shows in the lists', async () => {
    const { account, device, passkey } = await withPasskey();
    await device.enrol();
    const tokens = await passkey.signIn();

    expect(bodyOf(await app.api.get('/auth/me', tokens)).id).toBe(account.id);
    expect((await app.api.get('/auth/me/export', tokens)).body.passkeys).toEqual([
      expect.objectContaining({ id: passkey.id, last_used_at: expect.any(String) }),
    ]);
    const sessions = await app.api.sessions(tokens);
    expect(sessions.map((each) => each.sign_in_methods).sort()).toEqual([
      ['passkey'],
      ['password'],
    ]);
  });

  it('takes an assertion once, even from two requests at a time', async () => {
    const { device, passkey } = await withPasskey();
    const assertion = await passkey.assertion();
    const replies = await Promise.all([passkey.trySignIn(assertion), passkey.trySignIn(assertion)]);
    expect(replies.map(({ outcome }) => outcome).sort()).toEqual(['200', '401 invalid_passkey']);
    expect(await device.history('login.failed')).toEqual([{ reason: 'wrong_passkey' }]);
  });

  it.each<Quirks>([
    { unverified: true },
    { origin: 'http://localhost:1' },
    { origin: 'https://evil.example' },
    { rpId: 'example.com' },
    { crossOrigin: true },
    { userHandle: Buffer.from('someone else').toString('base64url') },
  ])('refuses an assertion made with %j', async (quirks) => {
    const { passkey } = await withPasskey();
    expect((await passkey.trySignIn(await passkey.assertion(quirks))).outcome).toBe(
      '401 invalid_passkey',
    );
  });

  it("refuses another tenant's passkey, and another tenant's challenge", async () => {
    const tenant = await TestTenant.create(app);
    const { passkey } = await withPasskey(tenant);

    expect((await passkey.trySignIn(undefined, 'default')).outcome).toBe('401 invalid_passkey');
    expect((await passkey.trySignIn(await passkey.assertion({}, 'default'))).outcome).toBe(
      '401 invalid_passkey',
    );
    expect((await passkey.trySignIn()).outcome).toBe('200');
  });

  it("refuses another key's signature, an old challenge, and text that is no assertion", async () => {
    const { passkey } = await withPasskey();
    const forger = Object.assign(new SoftwarePasskey(app), { credentialId: passkey.credentialId });
    const old = await passkey.assertion();
    await app.travel('16m');

    for (const text of [
      await forger.assertion(),
      old,
      '',
      'null',
      '{"id":"\\u0000","response":{}}',
    ])
      expect((await passkey.trySignIn(text)).outcome).toBe('401 invalid_passkey');
  });

  it('lets a synced passkey count 0 for ever, and refuses a counter that goes back', async () => {
    const { passkey } = await withPasskey();
    const outcomes: string[] = [];
    for (const counter of [0, 0, 4_000_000_000, 4_000_000_000, 7])
      outcomes.push((await passkey.trySignIn(await passkey.assertion({ counter }))).outcome);
    expect(outcomes).toEqual(['200', '200', '200', '401 invalid_passkey', '401 invalid_passkey']);
  });

  it('works from the listed origins that are within the relying party id', async () => {
    const origins = ['http://app.localhost:8080', 'https://app.example.com'];
    const { passkey } = await withPasskey(await TestTenant.create(app, { cors_origins: origins }));
    const outcomes: string[] = [];
    for (const origin of origins)
      outcomes.push((await passkey.trySignIn(await passkey.assertion({ origin }))).outcome);
    expect(outcomes).toEqual(['200', '401 invalid_passkey']);
  });

  it('is refused to a disabled account', async () => {
    const { account, passkey } = await withPasskey();
    await app.api.patch(`/admin/users/${account.id}`, await app.admin(), { disabled: true });
    expect((await passkey.trySignIn()).outcome).toBe('403 account_disabled');
  });
});

describe('with a passkey', () => {
  it("sudo takes the user's own, and no code", async () => {
    const [{ device, passkey }, other] = [await withPasskey(), await withPasskey()];
    await device.enrol();
    await device.refresh();
    const { options } = await device.do('POST', '/auth/passkeys/sudo-options');
    const sudo = (key) => device.send('POST', '/auth/sudo', { passkey: key.assert(options) });

    expect(options.allowCredentials).toHaveLength(1);
    expect((await sudo(other.passkey)).outcome).toBe('403 invalid_passkey');
    expect((await app.api.get('/auth/me/export', bodyOf(await sudo(passkey)))).outcome).toBe('200');
    expect((await device.do('GET', '/auth/sessions/current')).sign_in_methods).toEqual([
      'password',
    ]);
  });

  it('an account can drop its password and add one, but never lose its last way in', async () => {
    const { account, device, passkey } = await withPasskey();
    const removal = () => device.send('DELETE', `/auth/passkeys/${passkey.id}`);
    const addPassword = () => device.send('POST', '/auth/password/add', { new_password: PASSWORD });

    expect((await addPassword()).outcome).toBe('409 password_exists');
    await device.do('DELETE', '/auth/password');
    expect((await app.api.trySignIn(account)).outcome).toBe('401 invalid_credentials');
    expect((await removal()).outcome).toBe('409 last_sign_in_method');

    expect([(await addPassword()).outcome, (await removal()).outcome]).toEqual(['200', '200']);
    expect((await passkey.trySignIn()).outcome).toBe('401 invalid_passkey');
    expect((await device.send('DELETE', '/auth/password')).outcome).toBe('409 last_sign_in_method');
    expect(await app.subjects(account.email)).toEqual(
      expect.arrayContaining([
        'A passkey was removed',
        'A password was added',
        'Your password was removed',
      ]),
    );
  });

  it('only its owner renames or removes it, or an admin', async () => {
    const [{ account, device, passkey }, stranger] = [await withPasskey(), await app.api.signIn()];
    const path = `/auth/passkeys/${passkey.id}`;

    expect((await app.api.patch(path, stranger, { name: 'x' })).outcome).toBe(
      '404 passkey_not_found',
    );
    expect((await app.api.delete(path, stranger)).outcome).toBe('404 passkey_not_found');
    expect((await device.send('PATCH', path, { name: ' ' })).outcome).toBe('400 validation_failed');
    await device.do('PATCH', path, { name: '<b>Key</b>' });

    const [admin, theirs] = [await app.admin(), `/admin/users/${account.id}/passkeys`];
    expect((await app.api.get(theirs, admin)).body.passkeys[0].name).toBe('<b>Key</b>');
    bodyOf(await app.api.delete(`${theirs}/${passkey.id}`, admin));
    expect((await passkey.trySignIn()).outcome).toBe('401 invalid_passkey');
  });

  it('deleting the account deletes it', async () => {
    const { account, device } = await withPasskey();
    await device.do('DELETE', '/auth/me');
    expect(
      await app.database.query('SELECT FROM passkeys WHERE user_id = $1', [account.id]),
    ).toEqual([]);
  });
});

describe('PASSKEY_RP_ID', () => {
  const rpId = (PUBLIC_URL: string, PASSKEY_RP_ID?: string) =>
    readConfig({ PUBLIC_URL, PASSKEY_RP_ID }).passkeyRpId;

  it("is PUBLIC_URL's host or a domain above it, and never an IP address", () => {
    expect(rpId('https://id.example.com:8443/auth')).toBe('id.example.com');
    expect(rpId('https://id.example.com', 'Example.com')).toBe('example.com');
    expect([rpId('http://10.0.0.1'), rpId('http://[::1]:3000')]).toEqual([undefined, undefined]);
    for (const wrong of ['com', 'ample.com', 'other.example.com', 'https://example.com'])
      expect(() => rpId('https://id.example.com', wrong)).toThrow('PASSKEY_RP_ID');
  });
});
