import { PASSWORD } from '../../support/api';
import { TestTenant } from '../../support/tenant';
import { useAppSite } from './app-site';
import { describeInChromium, useSite } from './site';

describeInChromium('brand and languages', () => {
  const site = useSite();
  const { newApp, begin, finish, logOut } = useAppSite(site);
  const localeOf = async (email: string) =>
    (await site.database.query('SELECT locale FROM users WHERE email = $1', [email]))[0].locale;

  it("keeps an app's ui_locales through registration and sign-out, and for mail", async () => {
    const app = await newApp();
    const tab = await begin(await site.newBrowser(), app, { ui_locales: 'tlh de-CH' });
    await tab.isAt('Bei Team wiki anmelden');
    await tab.follow('Passwort vergessen?');
    await tab.follow('Zurück zur Anmeldung');
    await tab.follow('Konto erstellen');
    await tab.isAt('Konto erstellen');
    await tab.fill({ 'E-Mail-Adresse': 'neu@example.com', Passwort: 'kurz' });
    await tab.press('Konto erstellen');
    await tab.sees('Verwenden Sie mindestens 12 Zeichen.');
    await tab.fill({ Passwort: PASSWORD });
    await tab.press('Konto erstellen');
    await finish(tab, app);

    expect(await localeOf('neu@example.com')).toBe('de');
    await (await logOut(tab, { ui_locales: 'fr' })).press('Déconnexion');
    await tab.isAt('Déconnexion effectuée');
  });

  it('keeps a chosen language in the browser and on the account, but not in the console', async () => {
    const admin = await site.newAdmin();
    const tab = await site.visit('/account', { locale: 'es-MX' });
    await tab.choose('Idioma', '日本語');
    await tab.fill({ メールアドレス: admin.email, パスワード: admin.password });
    const saved = tab.page.waitForResponse((reply) => reply.request().method() === 'PATCH');
    await tab.press('ログイン');
    await saved;
    await tab.sees('macOS の Chrome');
    await tab.sees('ローカルネットワーク');
    expect(await localeOf(admin.email)).toBe('ja');

    await tab.choose('言語', 'Deutsch');
    await tab.isAt('Geräte');
    await tab.page.setViewportSize({ width: 360, height: 760 });
    expect(await tab.page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(
      360,
    );
    expect(await localeOf(admin.email)).toBe('de');

    await (await tab.open(`/console/users?id=${admin.id}`)).sees('Chrome on macOS');
    expect(await tab.page.getAttribute('html', 'lang')).toBe('en');
  });

  it('shows the brand that an admin sets in the console', async () => {
    const tenant = await TestTenant.create(site);
    const admin = await tenant.register();
    await site.admin(admin);
    const tab = await site.signedIn(admin, `/console/policy?tenant=${tenant.slug}`);
    await tab.fill({ 'Brand name': '<b>Acme</b> & Co', 'Brand colour': '#FC0' });
    await tab.press('Save 2 changes');

    await tab.sees('Policy saved.');
    const buffer = await tab.page.screenshot({ type: 'jpeg' });
    await tab.page.setInputFiles('input[type=file]', {
      name: 'a.png',
      mimeType: 'image/png',
      buffer,
    });
    await tab.sees('Logo saved.');

    const visitor = await site.visit(`/account?tenant=${tenant.slug}`);
    await visitor.sees('<b>Acme</b> & Co');
    await visitor.page.waitForFunction(`document.querySelector('.brand-logo').naturalWidth > 0`);
    expect(await visitor.page.title()).toBe('Sign in · <b>Acme</b> & Co');
    expect(
      await visitor.page.evaluate(`(({ color, backgroundColor }) => [color, backgroundColor])(
        getComputedStyle(document.querySelector('.primary')))`),
    ).toEqual(['rgb(0, 0, 0)', 'rgb(255, 204, 0)']);
  });
});
