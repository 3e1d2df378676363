import { decodeJwt } from 'jose';
import { PASSWORD } from '../../support/api';
import { CLIENT } from '../../support/mock-issuer';
import { TestTenant } from '../../support/tenant';
import { newPerson, type TestProvider, useProviders } from '../../support/test-provider';
import { useAppSite } from './app-site';
import { describeInChromium, useSite } from './site';

describeInChromium("providers' pages", () => {
  const site = useSite();
  const { newApp, begin, finish } = useAppSite(site);
  const { issuer, newProvider } = useProviders(site);
  let corp: TestProvider;
  beforeAll(async () => (corp = await newProvider()));

  it('has the owner of an address prove their account once, on the way to an app', async () => {
    const [account, wiki] = [await site.api.register(), await newApp()];
    const secret = await site.enrol(account);
    issuer.user = newPerson({ email: account.email });
    const tab = await begin(await site.newBrowser(), wiki);
    await tab.press('Continue with Corp');
    await tab.sees(`${account.email} already has an account.`);
    await tab.fill({ Password: PASSWORD });
    await tab.press('Sign in');
    await tab.fill({ Code: await site.nextCode(secret) });
    await tab.press('Continue');
    await finish(tab, wiki);

    const next = await begin(await site.newBrowser(), wiki);
    await next.press('Continue with Corp');
    await next.fill({ Code: await site.nextCode(secret) });
    await next.press('Continue');
    expect(decodeJwt((await finish(next, wiki)).id_token)).toMatchObject({
      sub: account.id,
      amr: expect.arrayContaining(['fed', 'otp', 'mfa']),
    });
  });

  it('links and unlinks under Security', async () => {
    const tab = await site.signedIn(await site.api.register(), '/account/security');
    issuer.user = newPerson();
    await tab.press('Link Corp');
    await tab.sees('Corp is linked.');
    await tab.press('Unlink Corp', 'Unlink');
    await tab.fill({ Password: PASSWORD });
    await tab.press('Confirm');
    await tab.sees('Not linked');
  });

  it('gives sudo by a mailed link where the provider does not say when the user signed in', async () => {
    const person = (issuer.user = newPerson());
    const tab = await site.visit('/account/data');
    await tab.press('Continue with Corp', 'Export');
    await tab.isAt('Confirm that it’s you');
    await tab.press('Continue with Corp');
    await tab.sees('Choose “Mail me a link” instead.');
    await tab.press('Go back', 'Export');
    await tab.isAt('Confirm that it’s you');
    await tab.press('Mail me a link', 'Cancel');

    const mail = await tab.another(await site.linkMailedTo(person.email, 'Confirm that it is you'));
    await mail.press('Confirm');
    await mail.isAt('Confirmed');
    expect(JSON.parse(await tab.download('Export')).identities).toHaveLength(1);
  });

  it('has a new user enrol a required factor before there is a session', async () => {
    const tenant = await TestTenant.create(site);
    await newProvider({}, tenant);
    await tenant.setPolicy({ allow_passwords: false, require_second_factor: 'everyone' });
    issuer.user = newPerson();
    const tab = await site.visit(`/account?tenant=${tenant.slug}`);
    await tab.press('Continue with Corp', 'Use an authenticator app');
    const secret = (await tab.page.locator('code').innerText()).replaceAll(' ', '');
    await tab.fill({ Code: await site.nextCode(secret) });
    await tab.press('Turn on and sign in', 'I have saved them');
    await tab.sees('Corp + authenticator app');
  });

  it('shows a plain page with a way back when the provider is down or wrong', async () => {
    const tab = await site.visit('/account');
    issuer.intercept = (_, response) => response.writeHead(500).end();
    await tab.press('Continue with Corp');
    await tab.isAt('Corp is not working');
    await tab.press('Go back');

    [issuer.intercept, issuer.user] = [undefined, newPerson({ aud: 'someone else' })];
    await tab.press('Continue with Corp');
    await tab.sees('its reply was not valid');
    await tab.press('Go back');
    await tab.isAt('Sign in');
  });

  it('signs no browser in with a response that another browser asked for', async () => {
    const { response } = await corp.visit(newPerson());
    const victim = await site.visit(`/auth/providers/${corp.id}/callback${response}`);
    await victim.isAt('This sign-in has ended');
    await victim.press('Go back');
    await victim.isAt('Sign in');
  });

  it('are made, changed and deleted in the console', async () => {
    const tab = await site.signedIn(await site.newAdmin(), '/console/providers');
    await tab.press('New provider');
    await tab.fill({
      Id: 'partner',
      Issuer: `${issuer.url}/`,
      Name: 'Partner',
      'Client id': CLIENT.client_id,
      'Client secret': CLIENT.client_secret,
    });
    await tab.press('Create');
    await tab.sees('This cannot be used, because it gives its issuer as');
    await tab.fill({ Issuer: issuer.url });
    await tab.press('Create');
    await tab.isAt('Addresses for Partner');
    await tab.sees(`${site.url}/auth/providers/partner/backchannel-logout`);
    await tab.press('Done', 'Settings of partner');
    await tab.page.getByLabel('Admit its users').check();
    await tab.press('Save');
    await tab.sees('Admits its users');

    issuer.user = newPerson();
    const user = await site.visit('/account');
    await user.press('Continue with Partner');
    await user.isAt('Devices');
    await tab.press('Delete partner', 'Delete provider');
    await tab.sees('Deleted Partner, and ended 1 session.');
  });
});
