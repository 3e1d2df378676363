import { bodyOf } from '../../support/api';
import { useApp } from '../../support/test-app';
import { useAppSite } from '../browser/app-site';
import { describeInChromium, useSite } from '../browser/site';
import { addCorp, callbackOf, logoutUriOf } from './provider-command';

describeInChromium('signing in with a second Latchkey', () => {
  const [site, upstream] = [useSite(), useApp()];
  const { newApp, begin, finish } = useAppSite(site);
  // On another host than ours, or the two would share their cookies.
  beforeAll(() => upstream.restart({ PUBLIC_URL: upstream.api.url }));

  it("reaches our app, and a sign-out there ends our session and the app's", async () => {
    const app = {
      client_id: 'downstream',
      redirect_uris: [callbackOf(site)],
      backchannel_logout_uri: logoutUriOf(site),
    };
    await addCorp(
      site,
      upstream.api.url,
      bodyOf(await upstream.api.post('/admin/clients', await upstream.admin(), app)),
    );
    const [account, wiki] = [await upstream.api.register(), await newApp()];

    const tab = await begin(await site.newBrowser(), wiki);
    await tab.press('Continue with Corp');
    await tab.isAt('Sign in to downstream');
    await tab.signIn(account);
    const inWiki = await finish(tab, wiki);
    expect((await wiki.userinfo(inWiki)).body.email).toBe(account.email);

    bodyOf(
      await upstream.api.delete('/auth/sessions/others/revoke', await upstream.api.signIn(account)),
    );
    await wiki.toldOf(inWiki);
    expect((await wiki.userinfo(inWiki)).status).toBe(401);
    await (await tab.open('/account')).sees('This device was signed out.');
  });
});
