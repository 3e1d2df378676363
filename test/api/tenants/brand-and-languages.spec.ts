import { bodyOf, CHROME_ON_MAC, newEmail, PASSWORD } from '../../support/api';
import { PNG, WEBP } from '../../support/images';
import { useMailingApp } from '../../support/mailing-app';
import { TestTenant } from '../../support/tenant';

const app = useMailingApp();

const NAME = 'Ä "<b>" {{NAME}}, $& Co: x';

const page = async (path: string, headers = {}): Promise<string> =>
  (await app.api.request('GET', path, { headers })).body;

describe('a brand', () => {
  async function branded() {
    const tenant = await TestTenant.create(app, { brand_name: NAME, brand_color: '#FC0' });
    const admin = await tenant.admin();
    const upload = (file: Buffer) =>
      app.api.post('/admin/logo', admin, { image: file.toString('base64') });
    return { tenant, admin, upload };
  }

  it.each([
    { brand_name: 'Acme\r\nBcc: a@example.com' },
    { brand_name: 'a'.repeat(61) },
    { brand_name: 7 },
    { brand_color: 'red' },
    { brand_color: '#fff;}' },
  ])('is not %j', async (changes) => {
    await expect(TestTenant.create(app, changes)).rejects.toMatchObject({
      code: 'validation_failed',
    });
  });

  it("is text on its own tenant's pages, and on no other", async () => {
    const { tenant } = await branded();
    const html = await page(`/account?tenant=${tenant.slug}`);
    const { id } = await tenant.client();

    expect(html).toMatch(/<title>Account · Ä &\S+ \{\{NAME\}\}, \$&\S+ Co: x<\/title>/);
    expect(html).not.toContain('<b>');
    expect(html).toContain('href="/brand/colors/ffcc00.css"');
    expect(await page('/brand/colors/ffcc00.css')).toContain('--accent-solid:#ffcc00');
    expect(await page(`/oauth/authorize?client_id=${id}&redirect_uri=https://a.example`)).toContain(
      'ffcc00.css',
    );
    for (const path of ['/account', '/account?tenant=nobody', `/console?tenant=${tenant.slug}`])
      expect(await page(path)).not.toMatch(/Co: x|ffcc00/);
  });

  it('is in mail and in authenticators', async () => {
    const { tenant, admin, upload } = await branded();
    const { url } = bodyOf(await upload(PNG));
    const { email } = await tenant.register();

    const mail = await app.mail(email, 'Confirm your e-mail address');
    expect(mail.from?.name).toBe(NAME);
    expect(mail.html).toContain(`<img src="${url}"`);
    expect(mail.html).not.toContain('<b>');
    const { otpauth_uri } = bodyOf(await app.api.post('/auth/mfa/totp', admin));
    expect(new URL(otpauth_uri).searchParams.get('issuer')).toBe(NAME.replace(':', ''));
    const { options } = bodyOf(await app.api.post('/auth/passkeys/creation-options', admin));
    expect([options.rp.name, options.user.name]).toEqual([NAME, expect.stringContaining(NAME)]);
  });

  it('has a logo that is served by its content, and cached by its version', async () => {
    const { admin, upload } = await branded();
    const fetchLogo = async (url: string) => {
      const reply = await fetch(url.replace(new URL(url).origin, app.api.url));
      const content = Buffer.from(await reply.arrayBuffer());
      return { ...Object.fromEntries(reply.headers), status: reply.status, content };
    };

    const { url } = bodyOf(await upload(PNG));
    expect(await fetchLogo(url)).toMatchObject({
      content: PNG,
      'content-type': 'image/png',
      'cache-control': expect.stringContaining('immutable'),
      'x-content-type-options': 'nosniff',
      'cross-origin-resource-policy': 'cross-origin',
    });
    expect(bodyOf(await upload(WEBP)).url).not.toBe(url);
    expect(await fetchLogo(url)).toMatchObject({
      'content-type': 'image/webp',
      'cache-control': 'no-cache',
    });
    expect(bodyOf(await app.api.delete('/admin/logo', admin))).toEqual({ url: null });
    expect(await fetchLogo(url)).toMatchObject({ status: 404 });
  });

  it('takes a logo of 256 KiB, and keeps it when another is refused', async () => {
    const { admin, upload } = await branded();
    const padded = (length: number) => Buffer.concat([PNG], length);
    const kept = bodyOf(await upload(padded(262_144)));

    for (const file of [
      padded(262_145),
      PNG.subarray(0, 50),
      WEBP.subarray(0, 24),
      Buffer.from('<svg/>'),
    ])
      expect((await upload(file)).outcome).toBe('400 validation_failed');
    expect(bodyOf(await app.api.get('/admin/logo', admin))).toEqual(kept);
  });
});

describe('a language', () => {
  async function registerIn(language: string) {
    const body = { email: newEmail(), password: PASSWORD };
    const headers = { 'accept-language': language, 'user-agent': CHROME_ON_MAC };
    return {
      ...body,
      ...bodyOf(await app.api.request('POST', '/auth/register', { body, headers })),
    };
  }

  it.each([
    ['/account', {}, 'en'],
    ['/account', { 'accept-language': 'ja-JP' }, 'ja'],
    ['/account', { 'accept-language': 'ja', cookie: 'latchkey_language=es' }, 'es'],
    ['/account', { cookie: 'latchkey_language=../package' }, 'en'],
    ['/account?ui_locales=xx+fr', { cookie: 'latchkey_language=es' }, 'fr'],
    ['/oauth/authorize?ui_locales=de', {}, 'de'],
    ['/console?ui_locales=de', { 'accept-language': 'de' }, 'en'],
  ])('of %s with %j is %s', async (path, headers, language) => {
    const html = await page(path, headers);

    expect(html).toContain(`<html lang="${language}">`);
    expect(html.includes('ログイン')).toBe(language === 'ja');
  });

  it('is listed in the discovery document', async () => {
    const { body } = await app.api.get('/.well-known/openid-configuration');

    expect(body.ui_locales_supported).toEqual(
      expect.arrayContaining(['de', 'en', 'es', 'fr', 'ja']),
    );
  });

  it('of mail is the one of the registration, whoever causes the mail', async () => {
    const { email } = await registerIn('de-DE');

    const mail = await app.mail(email, 'Bestätigen Sie Ihre E-Mail-Adresse');
    expect(mail.html).toContain('<html lang="de">');
    expect(mail.text).toMatch(/Gerät: Chrome auf macOS\n {2}Ort: Lokales Netzwerk/);
    expect(mail.link).toContain('?ui_locales=de#');
    await app.api.request('POST', '/auth/password/forgot', {
      body: { email },
      headers: { 'accept-language': 'ja' },
    });
    expect(await app.subjects(email)).toEqual(['Passwort zurücksetzen']);
  });

  it('is changed without sudo, which is told in the old one', async () => {
    const account = await registerIn('de');
    const tokens = await app.api.signIn(account);
    await app.inbox(account.email);

    expect((await app.api.patch('/auth/me', tokens, { locale: 'tlh' })).outcome).toBe(
      '400 validation_failed',
    );
    expect(bodyOf(await app.api.patch('/auth/me', tokens, { locale: 'ja-JP' })).locale).toBe('ja');
    expect(await app.subjects(account.email)).toEqual(['Ihre Sprache wurde geändert']);
    await app.api.post('/auth/password/forgot', undefined, { email: account.email });
    expect(await app.subjects(account.email)).toEqual(['パスワードの再設定']);
  });
});
