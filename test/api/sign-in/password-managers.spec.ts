import { TestTenant } from '../../support/tenant';
import { useMailingApp } from '../../support/mailing-app';

const app = useMailingApp({ PUBLIC_URL: 'https://example.com/id' });
const CHECK = '/auth/password/reset/check';

it.each([
  ['', ''],
  ['?tenant=acme&utm_source=vault', '?tenant=acme'],
  ['?tenant=a%0d%0a%26b%23', '?tenant=a%0D%0A%26b%23'],
])('redirects /.well-known/change-password%s to the Security page', async (query, kept) => {
  const { status, headers } = await app.api.get(`/.well-known/change-password${query}`);

  expect([status, headers.location]).toEqual([
    302,
    `https://example.com/id/account/security${kept}`,
  ]);
});

it("gives a reset link's address and tenant, without spending it", async () => {
  const { slug } = await TestTenant.create(app);
  const { email } = await app.api.register({ tenant: slug });
  const request = { body: { email }, headers: { 'x-tenant': slug } };
  await app.api.request('POST', '/auth/password/forgot', request);
  const { token } = await app.mail(email, 'Reset your password');

  expect((await app.follow(CHECK, token)).body).toMatchObject({ email, tenant: slug });

  const fields = { new_password: 'a password nobody has seen' };
  expect((await app.follow('/auth/password/reset', token, fields)).outcome).toBe('200');
  expect((await app.follow(CHECK, token)).outcome).toBe('400 invalid_link');
});

it('gives no address for an expired link, or a link of another kind', async () => {
  const { email } = await app.api.register();
  const confirm = await app.mail(email, 'Confirm your e-mail address');
  const reset = await app.resetLink(email);
  await app.travel('1h');

  for (const token of [confirm.token, reset]) {
    expect((await app.follow(CHECK, token)).outcome).toBe('400 invalid_link');
  }
});
