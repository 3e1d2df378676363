import { decodeJwt } from 'jose';
import { PASSWORD } from '../../support/api';
import { latchkey } from '../../support/latchkey-process';
import { TestTenant } from '../../support/tenant';
import { SECRET_KEY } from '../../support/test-app';
import { useAppSite } from './app-site';
import { useApps } from './apps';
import { describeInChromium, useSite } from './site';
import type { Tab } from './tab';
import { plugInAuthenticator } from './virtual-authenticator';

describeInChromium('passkeys', () => {
  const site = useSite();
  const { newApp, begin, finish } = useAppSite(site);
  const { urlOf } = useApps(site);

  async function withPasskey() {
    const account = await site.api.register();
    const tab = await site.signedIn(account, '/account/security');
    const { touching } = await plugInAuthenticator(tab);
    await touching(() => tab.press('Add a passkey').then(() => tab.sees('Passkey added.')));
    return { account, tab, touching };
  }

  /** Waits until the request for autofill is out, so that only the button's own can be answered. */
  async function signOut(tab: Tab) {
    await Promise.all([tab.page.waitForResponse('**/sign-in-options'), tab.press('Sign out')]);
    await tab.isAt('Sign in');
  }

  it('take the place of the password: for sign-in, for sudo and for an app', async () => {
    const { account, tab, touching } = await withPasskey();
    await tab.press('Rename Chrome on macOS');
    await tab.fill({ Name: '<i>Laptop</i>' });
    await tab.press('Save');
    await tab.sees('Name saved.');
    await tab.press('Remove password', 'Remove password');
    await tab.sees('Password removed.');
    expect((await site.api.trySignIn(account)).outcome).toBe('401 invalid_credentials');

    await signOut(tab);
    await touching(() => tab.press('Sign in with a passkey').then(() => tab.isAt('Security')));
    expect(await tab.rowsOf('Passkeys')).toEqual([
      expect.stringMatching(/^<i>Laptop<\/i> On one device .* Last used/),
    ]);

    await tab.open('/account/data');
    await tab.press('Export');
    await tab.isAt('Confirm that it’s you');
    expect(await tab.page.getByLabel('Password').count()).toBe(0);
    expect(JSON.parse(await touching(() => tab.download('Use a passkey'))).passkeys).toHaveLength(
      1,
    );
    await tab.follow('Devices');
    await tab.sees('Passkey');

    const wiki = await newApp();
    const { id_token } = await finish(await begin(tab, wiki), wiki);
    expect(decodeJwt(id_token)).toMatchObject({ sub: account.id, amr: ['pop', 'mfa'] });

    await begin(tab, wiki, { prompt: 'login' });
    await tab.sees('It asks you to confirm');
    await touching(() => tab.press('Use a passkey').then(() => finish(tab, wiki)));
  });

  it('are offered by the address field', async () => {
    const { tab, touching } = await withPasskey();
    await signOut(tab);
    expect(await tab.page.getByLabel('E-mail address').getAttribute('autocomplete')).toBe(
      'username webauthn',
    );

    await touching(() => tab.open('/account').then(() => tab.isAt('Devices')));
  });

  it('work through the SDK, on a listed origin', async () => {
    const { email } = await site.api.register();
    const tab = await site.visit(urlOf(0));
    const { touching } = await plugInAuthenticator(tab);
    const outcome = await touching(() =>
      tab.page.evaluate(`(async () => {
        await client.signIn({ email: '${email}', password: '${PASSWORD}' });
        const { id } = await client.passkeys.add('First');
        const again = await client.passkeys.add().catch(({ code }) => code);
        await client.signOut();
        await client.signInWithPasskey();
        await client.sudoWithPasskey();
        await client.passkeys.rename(id, 'Second');
        const { passkeys } = await client.passkeys.list();
        await client.passkeys.remove(id);
        return [again, passkeys[0].name, await client.signInWithPasskey().catch(({ code }) => code)];
      })()`),
    );
    expect(outcome).toEqual(['passkey_exists', 'Second', 'invalid_passkey']);
  });

  it('can be required, and the command line lets in an admin who has lost theirs', async () => {
    const tenant = await TestTenant.create(site);
    const admin = await tenant.register();
    await site.admin(admin);
    await tenant.setPolicy({ require_passkey: 'admins' });
    const tab = await site.visit(`/console?tenant=${tenant.slug}`);
    const { touching } = await plugInAuthenticator(tab);
    await tab.signIn(admin);
    await tab.isAt('Protect your account');
    await touching(() => tab.press('Add a passkey').then(() => tab.isAt('Overview')));

    const elsewhere = await site.visit(`/console?tenant=${tenant.slug}`);
    await elsewhere.signIn(admin);
    await elsewhere.isAt('Use your passkey');
    const settings = { DATABASE_URL: site.database.url, SECRET_KEY, PUBLIC_URL: site.url };
    const { stdout } = await latchkey(
      ['user', 'rescue', admin.email, '--tenant', tenant.slug, '--json'],
      settings,
    );
    await elsewhere.open(JSON.parse(stdout).url);
    await elsewhere.press('Sign in');
    await elsewhere.isAt('Security');
    const replacement = await plugInAuthenticator(elsewhere);
    await replacement.touching(() =>
      elsewhere.press('Add a passkey').then(() => elsewhere.sees('Passkey added.')),
    );
  });

  it('are listed for removal by the page of a reset link', async () => {
    const { account, tab } = await withPasskey();
    await tab.open(await site.linkMailedTo(account.email, 'Confirm your e-mail address'));
    await tab.press('Confirm this address');
    await tab.sees('You are all set.');
    await site.api.post('/auth/password/forgot', undefined, { email: account.email });

    await tab.open(await site.linkMailedTo(account.email, 'Reset your password'));
    await tab.page.getByLabel('Remove the passkey “Chrome on macOS”').check();
    await tab.fill({ 'New password': `new ${PASSWORD}` });
    await tab.press('Continue');
    await tab.isAt('Password changed');
    const tokens = await site.api.signIn({ ...account, password: `new ${PASSWORD}` });
    expect((await site.api.get('/auth/passkeys', tokens)).body.passkeys).toEqual([]);
  });
});
