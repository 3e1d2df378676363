import { source as AXE } from 'axe-core';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BY_COMMAND } from '../../../src/audit';
import { LogoService, TenantCacheService } from '../../../src/tenants';
import { type Account, bodyOf, PASSWORD } from '../../support/api';
import { SoftwarePasskey } from '../../support/software-passkey';
import { TestTenant } from '../../support/tenant';
import { newPerson, useProviders } from '../../support/test-provider';
import { useAppSite } from './app-site';
import { IN_BRITAIN, sampleAccount } from './sample-account';
import { describeInChromium, useSite } from './site';
import type { Tab } from './tab';
import { worded } from './wording';

/** A folder in which to save a picture of every page, in every look. */
const PICTURES = process.env.PAGE_PICTURES;

/** An image file. With one, the pages have a brand. */
const LOGO = process.env.PAGE_LOGO;

// Contrast depends on the scheme and layout on the width, so two looks cover both of each.
const LOOKS = [
  { width: 360, colorScheme: 'dark', isChecked: true },
  { width: 360, colorScheme: 'light', isChecked: false },
  { width: 1200, colorScheme: 'dark', isChecked: false },
  { width: 1200, colorScheme: 'light', isChecked: true },
] as const;

/** Fails on anything that axe finds, of whatever impact, and on sideways scrolling. */
async function inspect({ page }: Tab, name: string) {
  await page.evaluate(`window.axe ?? (() => { ${AXE} })()`);
  for (const { width, colorScheme, isChecked } of LOOKS) {
    if (!isChecked && !PICTURES) continue;
    await page.setViewportSize({ width, height: 760 });
    await page.emulateMedia({ colorScheme });
    const look = `${name}-${width}-${colorScheme}`;
    if (PICTURES) {
      const fullPage = (await page.locator('dialog').count()) === 0;
      await page.screenshot({ path: join(PICTURES, `${look}.png`), fullPage });
    }
    if (!isChecked) continue;

    const violations = await page.evaluate(`axe.run({ resultTypes: ['violations'] }).then(
      ({ violations }) => violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => id + ': ' + html)))`);
    const overflows = await page.evaluate(`document.documentElement.scrollWidth > innerWidth`);
    expect({ look, violations, overflows }).toEqual({ look, violations: [], overflows: false });
  }
}

/** Waits for the page with this heading to load whole, and inspects it. */
async function stop(tab: Tab, heading: string, name = heading) {
  await tab.isAt(heading);
  // A page that a step has replaced stays in the document, hidden.
  await tab.page
    .getByLabel(worded('Loading'))
    .filter({ visible: true })
    .first()
    .waitFor({ state: 'detached' });
  await inspect(tab, name.toLowerCase().replace(/\W+/g, '-').replace(/-$/, ''));
}

jest.setTimeout(240_000);

describeInChromium('every page is accessible and fits a phone, in light and dark', () => {
  const site = useSite(LOGO ? { BRAND_NAME: 'Nordlicht Reisen', BRAND_COLOR: '#f5b400' } : {});
  const { newApp, begin, finish, logOut } = useAppSite(site);
  const { issuer, newProvider } = useProviders(site);
  let ada: Account;
  beforeAll(async () => {
    ada = await sampleAccount(site.api, site.database);
    if (!LOGO) return;
    const { id } = await site.get(TenantCacheService).bySlug('default');
    await site.get(LogoService).set(id, readFileSync(LOGO), BY_COMMAND);
  });

  it('before sign-in', async () => {
    const account = await site.api.register();
    await site.enrol(account);
    const tab = await site.visit('/account');
    await tab.signIn({ ...account, password: 'wrong' });
    await tab.sees('Wrong e-mail address or password.');
    await stop(tab, 'Sign in');
    await tab.signIn(account);
    await stop(tab, 'Two-step sign-in');

    await tab.open('/account/register');
    await tab.fill({ 'E-mail address': 'new@example.com', Password: 'short' });
    await tab.press('Create account');
    await tab.sees('too weak');
    await stop(tab, 'Create an account');

    await stop(await tab.open('/account/resend-confirmation'), 'Confirm your address', 'resend');
    await stop(await tab.open('/account/forgot-password'), 'Reset your password');
    await tab.fill({ 'E-mail address': account.email });
    await tab.press('Send the link');
    await stop(tab, 'Check your mail');

    await (await tab.open('/account/reset-password#token=a')).sees('Ask for another');
    await stop(tab, 'Choose a new password');
    await stop(await tab.open('/account/disown#token=a'), 'Wasn’t this you?');
    await stop(await tab.open('/account/disown'), 'This link no longer works');
    await tab.open(await site.linkMailedTo(account.email, 'Confirm your e-mail address'));
    await stop(tab, 'Confirm your address');
    await tab.press('Confirm this address');
    await stop(tab, 'Address confirmed');

    await stop(await tab.open('/account?tenant=nobody'), 'No such tenant');
    await stop(await tab.open(`${site.api.url}/account`), 'This page has another address');
  });

  it('of the account', async () => {
    const extraHTTPHeaders = { 'X-Forwarded-For': IN_BRITAIN };
    const tab = await site.signedIn(ada, '/account', { extraHTTPHeaders });
    await tab.press('Details of Firefox on Windows');
    await stop(tab, 'Devices');
    await tab.press('Sign out Firefox on Windows');
    await stop(tab, 'Sign out this device?');
    await tab.press('Cancel');

    await tab.follow('Activity');
    await stop(tab, 'Activity');
    await tab.follow('Your data');
    await stop(tab, 'Your data');
    await tab.press('Delete account');
    await stop(tab, 'Delete your account?');

    await stop(await tab.open('/account/security'), 'Security');
    await tab.press('Change password');
    await stop(tab, 'Change your password');
    await tab.press('Cancel', 'Change address');
    await stop(tab, 'Change your e-mail address');
    await tab.press('Cancel', 'Set up');
    await stop(tab, 'Confirm that it’s you');
    await tab.fill({ Password: PASSWORD });
    await tab.press('Confirm');
    await stop(tab, 'Set up two-step sign-in');
    const secret = (await tab.page.locator('code').innerText()).replaceAll(' ', '');
    await tab.fill({ Code: await site.nextCode(secret) });
    await tab.press('Turn on');
    await stop(tab, 'Save your recovery codes');
    await tab.press('I have saved them');
    await tab.sees('10 left');
    await stop(tab, 'Security', 'security with recovery codes');

    await stop(await tab.open('/console'), 'For admins only');
  });

  it('of signing in to an app, and out of it', async () => {
    const name = 'The planning and scheduling tool of the northern office';
    const [wiki, forum] = [await newApp(), await newApp({ name, backchannel_logout_uri: null })];
    const tab = await begin(await site.newBrowser(), wiki, {
      redirect_uri: `${wiki.redirectUri}/x`,
    });
    await stop(tab, 'The return address is not registered');
    await stop(await begin(tab, wiki), 'Sign in to Team wiki');
    await tab.signIn(await site.api.register());
    await finish(tab, wiki);
    await stop(await begin(tab, forum, { prompt: 'consent' }), `Sign in to ${name}`, 'continue as');
    await finish(await begin(tab, forum), forum);
    await begin(tab, await newApp({ allowed_groups: ['board'] }));
    await stop(tab, 'You don’t have access to Team wiki', 'no access');

    await tab.open('/account');
    await tab.press('Sign out Team wiki on Chrome on macOS', 'Sign out');
    await tab.sees('Acknowledged');
    await stop(tab, 'Devices', 'devices with apps');
    await stop(await logOut(tab, {}), 'Sign out?');
    await tab.press('Sign out');
    await tab.sees('Not notified');
    await stop(tab, 'You are signed out');
    await stop(await tab.open('/account?flow=1'), 'This request has ended');
  });

  it('of passkeys and providers', async () => {
    const tenant = await TestTenant.create(site);
    const [account, home] = [await tenant.register(), `?tenant=${tenant.slug}`];
    const tokens = await site.admin(account);
    await site.database.query('UPDATE users SET email_verified = true WHERE id = $1', [account.id]);
    await newProvider({ name: 'Corp', admit_users: true }, tenant, tokens);
    await newProvider({ name: 'GitHub', type: 'github' }, tenant, tokens);
    await new SoftwarePasskey(site, tenant.slug).add(tokens);

    const tab = await site.visit(`/account/security${home}`);
    await tab.sees('Continue with Corp');
    await stop(tab, 'Sign in', 'sign in with providers');
    issuer.user = newPerson({ aud: 'wrong' });
    await tab.press('Continue with Corp');
    await stop(tab, 'Corp is not working');
    issuer.user = newPerson({ email: account.email });
    await tab.press('Go back', 'Continue with Corp');
    await tab.sees('already has an account');
    await stop(tab, 'Sign in', 'sign in to link');
    await tab.signIn(account);
    await tab.sees('Corp is linked.');
    await tab.open(`/account/security${home}`);
    await tab.sees('Remove password');
    await stop(tab, 'Security', 'security with passkeys');
    await tab.press('Link GitHub');
    await stop(tab, 'Confirm that it’s you', 'sudo with passkeys');

    await stop(await tab.open(`/console/providers${home}`), 'Providers');
    await tab.press('New provider');
    await stop(tab, 'New provider');
    await tab.open(`/console/users${home}&id=${account.id}`);
    await stop(tab, 'Passkeys and linked accounts');

    const body = { email: account.email };
    await site.api.request('POST', '/auth/password/forgot', {
      body,
      headers: { 'x-tenant': tenant.slug },
    });
    await tab.open(await site.linkMailedTo(account.email, 'Reset your password'));
    await tab.sees('These can also sign in.');
    await stop(tab, 'Choose a new password', 'reset with passkeys');

    await tenant.setPolicy({ require_second_factor: 'everyone' });
    const newcomer = await site.visit(`/account${home}`);
    await newcomer.signIn(await tenant.register());
    await stop(newcomer, 'Protect your account');
    await newcomer.press('Use an authenticator app');
    await stop(newcomer, 'Set up two-step sign-in', 'enrol an app');
  });

  it('of an invitation, and of other links that sign in', async () => {
    const tab = await site.visit('/account/invitation#token=a');
    await stop(tab, 'Accept your invitation');
    await stop(await tab.open('/account/sign-in-link#token=a'), 'Sign in with this link');
  });

  it('while it loads, fails or is rate-limited', async () => {
    const tab = await site.signedIn(await site.api.register(), '/account/data');
    const refuse = (status: number, code: string) => ({
      status,
      contentType: 'application/problem+json',
      headers: { 'Retry-After': '40' },
      body: JSON.stringify({ status, code, title: code }),
    });
    await tab.page.route('**/auth/sessions?*', () => undefined);
    await tab.follow('Devices');
    await tab.sees('No trusted devices');
    await inspect(tab, 'loading');

    await tab.page.route('**/analytics?*', (route) => route.fulfill(refuse(429, 'rate_limited')));
    await tab.page.route('**/auth/audit?*', (route) => route.fulfill(refuse(503, 'unavailable')));
    await tab.follow('Activity');
    await tab.sees('It will load by itself within 40 seconds.');
    await tab.sees('The server is not answering.');
    await inspect(tab, 'failing');
  });

  it('of the console', async () => {
    const admin = await site.newAdmin();
    const tokens = await site.api.signIn(admin);
    bodyOf(await site.api.post('/admin/clients', tokens, { client_id: 'billing' }));
    const tab = await site.signedIn(admin, '/console');
    await stop(tab, 'Overview');

    await tab.follow('Clients');
    await stop(tab, 'Clients');
    await tab.press('New client');
    await stop(tab, 'New client');
    await tab.fill({ 'Client id': 'reports' });
    await tab.press('Create');
    await stop(tab, 'The secret of reports');
    await tab.press('Done', 'New app');
    await stop(tab, 'New app');
    await tab.fill({ 'Client id': 'notes', 'Redirect URIs': 'https://notes.example.com/callback' });
    await tab.press('Create');
    await stop(tab, 'Paste these into notes');
    await tab.press('Done', 'Guard an app');
    await stop(tab, 'Guard an app');
    await tab.fill({ 'Client id': 'files', Address: 'https://files.example.com/' });
    await tab.press('Create');
    await tab.isAt('The proxy’s block for files');
    await tab.choose('Proxy', 'nginx');
    await tab.press('Show the block');
    await tab.sees('server_name files.example.com;');
    await stop(tab, 'The proxy’s block for files', 'proxy block');
    await tab.press('Done', 'Settings of files');
    await tab.fill({ Address: 'https://docs.example.com', 'Allowed groups': 'staff' });
    await tab.press('Save');
    await tab.sees('Guards https://docs.example.com');
    await stop(tab, 'Clients', 'clients with apps');

    const webhookUrl = `${site.api.url}/nowhere`;
    await tab.follow('Webhooks');
    await tab.press('New webhook');
    await tab.fill({ URL: webhookUrl, 'Event types': 'user.deleted' });
    await stop(tab, 'New webhook');
    await tab.press('Create', 'Done');
    await stop(tab, 'Webhooks');
    await tab.follow(webhookUrl);
    await tab.press('Send a test');
    await tab.sees('Failing since');
    await stop(tab, 'Webhook');

    await tab.follow('Users');
    await stop(tab, 'Users');
    await tab.follow(ada.email);
    await tab.press('Details of Ada’s iPhone');
    await stop(tab, ada.email, 'user');
    await tab.follow('Open in audit log');
    await stop(tab, 'Audit log');
    await tab.page.getByRole('button', { name: 'Sign-in from a new country' }).first().click();
    await stop(tab, 'Sign-in from a new country', 'event');
    await tab.press('Close');

    await tab.follow('Policy');
    await tab.fill({ 'Idle timeout': 'a while' });
    await tab.press('Save 1 change');
    await tab.sees('This must be');
    await stop(tab, 'Policy');
  });
});
