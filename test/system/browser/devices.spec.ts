import { REFRESH, tap } from '../../api/sdk/wire';
import { CHROME_ON_MAC, PASSWORD, SAFARI_ON_IPHONE } from '../../support/api';
import { eventually } from '../../support/eventually';
import { IN_BRITAIN, sampleAccount } from './sample-account';
import { describeInChromium, useSite } from './site';
import type { Tab } from './tab';

const ON_A_PHONE = { userAgent: SAFARI_ON_IPHONE };

const focusIn = ({ page }: Tab) =>
  page.evaluate(`(({ ariaLabel, innerText }) => ariaLabel ?? innerText)(document.activeElement)`);

describeInChromium('the device list', () => {
  const site = useSite({ REFRESH_RACE_WINDOW: '0s' });

  it('shows each device with its place, its last use and its marks', async () => {
    const tab = await site.signedIn(await sampleAccount(site.api, site.database));

    expect(await tab.rowsOf('Signed in')).toEqual([
      'Chrome on macOS This device Local network Password Active now',
      expect.stringMatching(
        /^Ada’s iPhone Trusted Safari on iOS United Kingdom Password Active \d minutes ago$/,
      ),
      'Firefox on Windows United States Password Active 5 hours ago',
      'Safari on iOS Japan Password Active 2 days ago',
    ]);
  });

  it('signs another browser out, which lands on sign-in at its next request', async () => {
    const account = await site.api.register();
    const phone = await site.signedIn(account, '/account/data', ON_A_PHONE);
    const laptop = await site.signedIn(account);

    await laptop.press('Sign out Safari on iOS', 'Sign out');
    await laptop.sees('Signed out Safari on iOS.');
    await phone.follow('Activity');

    await phone.isAt('Sign in');
    await phone.sees('This device was signed out.');
    expect(await laptop.rowsOf('Signed in')).toHaveLength(1);
    await phone.signIn(account);
    await phone.isAt('Activity');
  });

  it('signs out the others and then everyone, but only once that is confirmed', async () => {
    const account = await site.api.register();
    const other = await site.api.signIn(account);
    const tab = await site.signedIn(account);
    const second = await tab.another('/account/security');

    await tab.press('Sign out other devices', 'Cancel');
    expect(await site.api.verify(other)).toBe('200');
    await tab.press('Sign out other devices', 'Sign out others');
    await tab.sees('Signed out 1 other device.');
    expect(await site.api.verify(other)).toBe('401 session_revoked');

    await tab.press('Sign out everywhere', 'Sign out everywhere');
    await Promise.all([tab.isAt('Sign in'), second.isAt('Sign in')]);
  });

  it('shows a new sign-in on coming back to the page', async () => {
    const account = await site.api.register();
    const tab = await site.signedIn(account);
    await tab.rowsOf('Signed in');

    await site.api.signIn(account, ON_A_PHONE);

    await eventually(async () => {
      await tab.page.evaluate(`dispatchEvent(new Event('focus'))`);
      expect(await tab.rowsOf('Signed in')).toHaveLength(2);
    });
  });

  it('asks for the password when it must, and then carries on', async () => {
    const tab = await site.signedIn(await site.api.register());
    await site.travel('6m');

    await tab.press('Details of Chrome on macOS', 'Trust this device');
    await tab.isAt('Confirm that it’s you');
    await tab.press('Cancel', 'Trust this device');
    await tab.fill({ Password: 'not the password' });
    await tab.press('Confirm');
    await tab.sees('That password is wrong.');
    await tab.fill({ Password: PASSWORD });
    await tab.press('Confirm');

    await tab.sees('Chrome on macOS is now trusted.');
    await tab.press('Extend session');
    await tab.sees('can stay signed in until');
    await tab.press('Forget Chrome on macOS', 'Forget');
    await tab.sees('No trusted devices');
    await tab.sees('Trust this device');
  });

  it('works by keyboard alone', async () => {
    const account = await site.api.register();
    const phone = await site.api.signIn(account, ON_A_PHONE);
    const tab = await site.visit('/account');
    const { keyboard } = tab.page;
    const tabTo = async (name: string) => {
      for (let presses = 0; (await focusIn(tab)) !== name; presses++) {
        expect(presses).toBeLessThan(5);
        await keyboard.press('Tab');
      }
    };

    await tab.isAt('Sign in');
    await keyboard.insertText(account.email);
    await keyboard.press('Tab');
    await keyboard.insertText(account.password);
    await keyboard.press('Enter');
    await tab.rowsOf('Signed in');
    await tabTo('Sign out Safari on iOS');
    await keyboard.press('Enter');
    await tab.isAt('Sign out this device?');
    expect(await focusIn(tab)).toBe('Cancel');
    await keyboard.press('Escape');
    expect(await focusIn(tab)).toBe('Sign out Safari on iOS');
    await keyboard.press('Enter');
    await tabTo('Sign out');
    await keyboard.press('Enter');

    await eventually(async () => expect(await focusIn(tab)).toBe('Devices'));
    expect(await site.api.verify(phone)).toBe('401 session_revoked');
  });

  it('shows a device name as text, whatever is in it', async () => {
    const account = await site.api.register();
    const name = '<img src=x onerror=alert(1)><b>=1+1';
    await site.api.signIn(account, { body: { device_name: name } });
    const tab = await site.signedIn(account);

    await tab.press(`Sign out ${name}`);

    await tab.sees(`${name} (Local network) will have to sign in again.`);
    expect(await tab.page.locator('main img, dialog img, b').count()).toBe(0);
  });

  it('survives a dropped refresh reply, and a reload in the meantime', async () => {
    const tab = await site.signedIn(await site.api.register());
    const wire = tap(site, REFRESH, ({ lose }) => lose());

    await tab.page.reload();
    await eventually(() => expect(wire.exchanges).not.toEqual([]));
    await tab.open('about:blank');
    wire.mend();
    await tab.open('/account');

    await tab.isAt('Devices');
    expect(new Set(wire.exchanges.map((e) => e.request.headers['idempotency-key'])).size).toBe(1);
    await tab.page.reload();
    await tab.isAt('Devices');
  });

  it('waits out a server restart, and stays signed in', async () => {
    const tab = await site.signedIn(await site.api.register());
    await tab.rowsOf('Signed in');
    await site.travel('16m');
    await site.stop();

    await tab.follow('Activity');
    await tab.sees('The server is not answering.');
    await site.start();

    expect(await tab.rowsOf('Security history')).toEqual([
      expect.stringMatching(/^Signed in .* Chrome on macOS/),
      expect.stringMatching(/^Account created/),
    ]);
  });

  it('keeps a browser that updates itself and changes network, under binding', async () => {
    await site.restart({ SESSION_BINDING: 'device' });
    const account = await site.api.register();
    const from = (ip: string) => ({ extraHTTPHeaders: { 'X-Forwarded-For': ip } });
    const before = await site.signedIn(account, '/account', from(IN_BRITAIN));

    const after = await site.visit('/account/activity', {
      ...from('81.2.69.200'),
      userAgent: CHROME_ON_MAC.replace('Chrome/140', 'Chrome/141'),
      storageState: await before.page.context().storageState(),
    });

    await after.choose('Show', 'Unusual activity');
    await after.sees('Nothing to show');
  });

  it('stays within the rate limits in brisk use, and says so when one is hit', async () => {
    await site.restart({ SESSION_BINDING: undefined, RATE_LIMITS: 'on' });
    const account = await site.api.register();
    const devices = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'];
    for (const device_name of devices) await site.api.signIn(account, { body: { device_name } });
    const tab = await site.signedIn(account);
    const statuses: number[] = [];
    tab.page.context().on('response', (response) => statuses.push(response.status()));

    for (const name of devices) await tab.press(`Sign out ${name}`, 'Sign out');
    for (let round = 0; round < 12; round++) {
      await tab.follow('Activity');
      await tab.follow('Devices');
    }
    expect(await tab.rowsOf('Signed in')).toHaveLength(1);
    expect(statuses).not.toContain(429);

    await site.restart({ RATE_LIMIT_SESSIONS_LIST: '1/1h' });
    await tab.page.reload();
    await tab.rowsOf('Signed in');
    await tab.page.reload();
    await tab.sees(/It will load by itself within (1 hour|\d+ minutes)/);
  });
});
