import type { BrowserContext } from 'playwright-core';
import type { LatchkeyClient } from '../../../sdk';
import { type Account, bodyOf, PASSWORD } from '../../support/api';
import { KEY_COOKIE } from '../../support/device-keys';
import { eventually } from '../../support/eventually';
import { formOf } from '../../support/http-browser';
import { RelyingParty } from '../../support/relying-party';
import { scratchFolder } from '../../support/scratch';
import { type SecureSite, useSecureSite } from './secure-site';
import { describeInChromium } from './site';
import { Tab } from './tab';

/** In the app's page. */
declare const client: LatchkeyClient;

const RENEWED = '/auth/device-key/renew 200';

const open = async (browser: BrowserContext, url: string) =>
  new Tab(await browser.newPage()).open(url);
const whoIs = ({ page }: Tab) => page.evaluate(async () => (await client.me()).email);

/** A call by a page that does without the SDK, and so retries nothing. Resolves to the status. */
function post({ page }: Tab, path: string, body = {}) {
  const headers = { 'Content-Type': 'application/json' };
  const call = { path, method: 'POST', headers, body: JSON.stringify(body) };
  return page.evaluate(async ({ path, ...init }) => (await fetch(path, init)).status, call);
}

function hasKeyCookie(browser: BrowserContext) {
  return eventually(async () =>
    expect((await browser.cookies()).map(({ name }) => name)).toContain(KEY_COOKIE),
  );
}

/** Each test has a profile of its own, since Chromium signs only six times in nine minutes. */
async function signedIn(
  site: SecureSite,
  { profile = scratchFolder(), account = undefined as Account | undefined } = {},
) {
  account ??= await site.app.api.register();
  const browser = await site.launch(profile);
  const tab = await open(browser, `${site.url}/account`);
  await tab.signIn(account);
  await tab.sees('This device');
  await hasKeyCookie(browser);
  return { account, browser, tab };
}

/** Ten minutes pass, for the server and for the browser's cookie. */
async function runOut({ app }: SecureSite, browser: BrowserContext) {
  await app.travel('10m');
  await browser.clearCookies({ name: KEY_COOKIE });
}

describeInChromium('a session that is bound to its browser', () => {
  const site = useSecureSite();
  const appUrl = () => site.originOf('app.example');

  it('gives a copy of its cookies nothing, and goes on with no prompt', async () => {
    const { account, browser, tab } = await signedIn(site);
    const thief = await site.launch();
    await thief.addCookies(await browser.cookies());
    // Both browsers keep the cookie, as they would if their clocks were behind.
    await site.app.travel('10m');

    const copy = await open(thief, `${site.url}/account`);
    await copy.isAt('Sign in');
    expect(site.posts).not.toContain('/auth/token/refresh 200');
    await copy.signIn(await site.app.api.register());
    await copy.sees('This device');

    await tab.page.reload();
    await tab.sees(account.email);
    await tab.sees('Locked to device');
    await tab.page.getByRole('button', { name: /^Details of/ }).click();
    await tab.sees(/locked to a key that stays on the device/);
    expect(site.posts).toContain(RENEWED);
    if (process.env.PAGE_PICTURES)
      await tab.page.screenshot({ path: `${process.env.PAGE_PICTURES}/bound.png` });
  });

  it('survives a restart of the browser', async () => {
    const profile = scratchFolder();
    const { account, browser } = await signedIn(site, { profile });
    await runOut(site, browser);
    await browser.close();

    await (await open(await site.launch(profile), `${site.url}/account`)).sees(account.email);

    expect(site.posts).toContain(RENEWED);
  });

  it('serves five tabs of two origins with one renewal at a time', async () => {
    const { account, browser } = await signedIn(site);
    const [own, sibling] = [`${site.url}/account`, appUrl()];

    for (const round of [1, 2]) {
      await runOut(site, browser);
      const tabs = await Promise.all([own, own, own].map((url) => open(browser, url)));
      await Promise.all(tabs.map((tab) => tab.sees(account.email)));
      const apps = await Promise.all([sibling, sibling].map((url) => open(browser, url)));

      expect(await Promise.all(apps.map(whoIs))).toEqual([account.email, account.email]);
      expect(site.posts.filter((post) => post === RENEWED)).toHaveLength(round);
    }
  });

  it('is bound, renewed, kept through a password change and ended from a sibling origin', async () => {
    const [account, browser] = [await site.app.api.register(), await site.launch()];
    const tab = await open(browser, appUrl());
    await tab.page.evaluate((credentials) => client.signIn(credentials), account);
    await hasKeyCookie(browser);
    await tab.page.evaluate((old) => client.changePassword(old, `${old}!`), PASSWORD);
    await runOut(site, browser);
    await tab.page.reload();

    expect(await tab.page.evaluate(() => client.sessions.current())).toMatchObject({
      is_device_bound: true,
    });

    await runOut(site, browser);
    await tab.page.evaluate(() => client.signOut());
    expect(site.posts).toContain('/auth/logout 200');
    await tab.page.evaluate((credentials) => client.signIn(credentials), {
      ...account,
      password: `${PASSWORD}!`,
    });
    await eventually(() =>
      expect(site.posts.filter((post) => post === '/auth/device-key 200')).toHaveLength(2),
    );
    await runOut(site, browser);
    await tab.page.reload();
    expect(await whoIs(tab)).toBe(account.email);
  });

  it('waits out an outage when the cookie is due', async () => {
    const { account, browser } = await signedIn(site);
    const tab = await open(browser, appUrl());
    await runOut(site, browser);

    site.away = /./;
    const answer = whoIs(tab);
    await eventually(() => expect(site.posts).toContain('/auth/device-key/renew 502'));
    // It comes back between the renewal and the request that waited for it.
    site.away = /renew/;
    await eventually(() => expect(site.posts).toContain('/auth/token/refresh 503'));
    site.away = undefined;

    expect(await answer).toBe(account.email);
  });

  it("approves another site's app when the cookie is due, and that site causes no renewal", async () => {
    const { browser } = await signedIn(site);
    const callback = `${site.originOf('elsewhere')}/callback`;
    const wiki = new RelyingParty(site.app.api);
    await wiki.register(await site.app.admin(), { redirect_uris: [callback] });
    await wiki.stop();
    await runOut(site, browser);
    const { page } = await open(browser, site.originOf('elsewhere'));

    await page.evaluate(
      `fetch('${site.url}/auth/token/refresh', { method: 'POST', mode: 'no-cors', credentials: 'include' }).catch(() => {})`,
    );
    await eventually(() => expect(site.posts).toContain('/auth/token/refresh 403'));
    expect(site.posts.join()).not.toContain('renew');

    await page.evaluate(`location.assign('${site.url}/oauth/authorize?${formOf(wiki.request())}')`);
    await page.waitForURL(`${callback}*`);
    bodyOf(await wiki.redeem(new URL(page.url()).searchParams.get('code')!));
  });

  it('is renewed under a second host name', async () => {
    const [{ email, password }, browser] = [await site.app.api.register(), await site.launch()];
    const tab = await open(browser, `${site.originOf('id.alias')}/auth/policy`);
    await post(tab, '/auth/login', { email, password, transport: 'cookie' });
    await hasKeyCookie(browser);
    await runOut(site, browser);

    expect(await post(tab, '/auth/token/refresh')).toBe(200);
  });

  it('takes over from a session that a sign-in during an outage could not end', async () => {
    // Chromium renews the first of its sessions by id, and an id begins with the tenant and the user.
    const accounts = [await site.app.api.register(), await site.app.api.register()];
    const [account, next] = accounts.sort((a, b) => (a.id < b.id ? -1 : 1));
    const { email, password } = next!;
    const { browser, tab } = await signedIn(site, { account });
    await runOut(site, browser);
    site.away = /renew/;
    await post(tab, '/auth/login', { email, password, transport: 'cookie' });
    await hasKeyCookie(browser);
    site.away = undefined;

    for (const round of [1, 2]) {
      await runOut(site, browser);
      expect([round, await post(tab, '/auth/token/refresh')]).toEqual([round, 200]);
    }
    expect(site.posts).toContain('/auth/device-key/renew 401');
  });

  it('is counted in the console', async () => {
    const account = await site.app.api.register();
    const admin = await site.app.admin(account);
    const { tab } = await signedIn(site, { account });
    const stats = bodyOf(await site.app.api.get('/admin/stats', admin));

    await tab.open(`${site.url}/console`);

    expect(stats.device_bound_sessions).toBeGreaterThan(0);
    await tab.sees(`${Math.round((100 * stats.device_bound_sessions) / stats.live_sessions)}%`);
    if (process.env.PAGE_PICTURES)
      await tab.page.screenshot({ path: `${process.env.PAGE_PICTURES}/share.png` });
  });

  it('can use DPoP in place of cookies, with a key in IndexedDB', async () => {
    const tab = await open(await site.launch(), `${appUrl()}/?dpop`);
    await tab.page.evaluate(
      (credentials) => client.signIn(credentials),
      await site.app.api.register(),
    );
    await tab.page.reload();

    expect(await tab.page.evaluate(() => client.sessions.current())).toMatchObject({
      is_device_bound: true,
    });
    expect(site.posts.slice(-2)).toEqual(['/auth/token/refresh 400', '/auth/token/refresh 200']);
  });
});

describeInChromium('a bound session below a base path', () => {
  const site = useSecureSite('/id');

  it('is renewed', async () => {
    const { account, browser, tab } = await signedIn(site);
    await runOut(site, browser);

    await tab.page.reload();

    await tab.sees(account.email);
    expect(site.posts).toContain(RENEWED);
  });
});
