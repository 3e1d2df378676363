import { bodyOf, newEmail, PASSWORD } from '../../support/api';
import { useMailingApp } from '../../support/mailing-app';
import { SoftwarePasskey } from '../../support/software-passkey';
import { TestTenant } from '../../support/tenant';
import { newPerson, useProviders } from '../../support/test-provider';

const app = useMailingApp();
const { newProvider } = useProviders(app);

async function invited(policy = {}, fields = {}) {
  const tenant = await TestTenant.create(app);
  const [admin, email] = [await tenant.admin(), newEmail()];
  await tenant.setPolicy({ allow_registration: false, ...policy });
  const user = bodyOf(await app.api.post('/admin/users', admin, { email, ...fields }));
  const post = (path, body) =>
    app.api.request('POST', path, { body, headers: { 'x-tenant': tenant.slug } });
  const { token, link } = await app.mail(email, 'You are invited');
  const accept = (link_token = token, more = {}) =>
    post('/auth/login/link', { link_token, ...more });
  return { tenant, admin, email, user, link, post, accept };
}

describe('an invitation', () => {
  it('makes an account while registration is closed, whose link works once to choose a way in', async () => {
    const { tenant, admin, email, user, link, accept } = await invited(
      { require_verified_email: true },
      { name: 'Ada', groups: ['staff'] },
    );
    expect(user).toMatchObject({
      invitation_pending: true,
      email_verified: false,
      has_password: false,
    });
    expect(link).toContain(`/account/invitation?tenant=${tenant.slug}#token=`);

    bodyOf(
      await app.api.post('/auth/password/add', bodyOf(await accept()), { new_password: PASSWORD }),
    );
    expect((await accept()).outcome).toBe('400 invalid_link');
    expect(
      (await app.api.trySignIn({ email, password: PASSWORD, tenant: tenant.slug })).outcome,
    ).toBe('200');
    expect((await app.api.get(`/admin/users/${user.id}`, admin)).body).toMatchObject({
      name: 'Ada',
      groups: ['staff'],
      email_verified: true,
      invitation_pending: false,
    });
    expect((await app.api.post(`/admin/users/${user.id}/invitation`, admin)).outcome).toBe(
      '409 not_invited',
    );
  });

  it('comes in the language that it was given', async () => {
    const email = newEmail();
    bodyOf(await app.api.post('/admin/users', await app.admin(), { email, locale: 'de-AT' }));
    expect((await app.inbox(email))[0]!.html).toContain('<html lang="de">');
  });

  it("proves the account for a provider's link, and is held to a required factor", async () => {
    const { tenant, admin, email, user, accept } = await invited(
      { require_passkey: 'admins' },
      { role: 'admin' },
    );
    const corp = await newProvider({}, tenant, admin);
    const provider_proof = await corp.proof(newPerson({ email }));
    expect((await corp.logIn(provider_proof)).outcome).toBe('409 link_required');

    const { token, passkey } = (await accept()).body.enrolment;
    const enrolment = { token, passkey: new SoftwarePasskey(app).create(passkey) };
    bodyOf(
      await app.api.post('/auth/identities', bodyOf(await accept(undefined, { enrolment })), {
        provider_proof,
      }),
    );
    expect(
      (await app.api.get(`/admin/users/${user.id}/identities`, admin)).body.identities,
    ).toHaveLength(1);
  });

  it('is never replaced by a registration, and is not sent to an address that has an account', async () => {
    const { tenant, admin, email, user, post, accept } = await invited({
      allow_registration: true,
      require_verified_email: true,
    });
    await post('/auth/register', { email, password: PASSWORD });

    expect(
      (await app.api.post('/admin/users', admin, { email: email.toUpperCase() })).outcome,
    ).toBe('409 email_taken');
    expect((await app.api.get('/auth/me', bodyOf(await accept()))).body.id).toBe(user.id);
    expect(
      (await app.api.trySignIn({ email, password: PASSWORD, tenant: tenant.slug })).status,
    ).toBe(401);
  });

  it('is voided by a new one and by disabling, and expires after 7 days', async () => {
    const { tenant, email, user, accept } = await invited();
    const resend = async () => {
      bodyOf(await tenant.request('POST', `/v1/users/${user.id}/invitation`));
      return (await app.mail(email, 'You are invited')).token;
    };
    const second = await resend();
    expect((await accept()).outcome).toBe('400 invalid_link');
    for (const disabled of [true, false])
      await tenant.request('PATCH', `/v1/users/${user.id}`, { disabled });
    expect((await accept(second)).outcome).toBe('400 invalid_link');

    const third = await resend();
    await app.travel('169h');
    expect((await accept(third)).outcome).toBe('400 invalid_link');
  });
});

describe('/v1/users', () => {
  it('invites, finds, changes and deletes a user', async () => {
    const [tenant, email] = [await TestTenant.create(app), newEmail()];
    const { id } = bodyOf(await tenant.request('POST', '/v1/users', { email }));

    expect((await app.mail(email, 'You are invited')).text).not.toContain('127.0.0.1');
    expect((await tenant.request('GET', `/v1/users?q=${email}`)).body.users).toMatchObject([
      { id, role: 'user' },
    ]);
    bodyOf(await tenant.request('PATCH', `/v1/users/${id}`, { groups: ['staff'] }));
    expect((await tenant.request('GET', `/v1/users/${id}`)).body.groups).toEqual(['staff']);
    bodyOf(await tenant.request('DELETE', `/v1/users/${id}`));
    expect((await tenant.request('GET', `/v1/users/${id}`)).outcome).toBe('404 user_not_found');
  });

  it('never sets a role or touches an admin', async () => {
    const { tenant, user: admin } = await invited({}, { role: 'admin' });
    const { id } = bodyOf(await tenant.request('POST', '/v1/users', { email: newEmail() }));
    const replies = [
      await tenant.request('POST', '/v1/users', { email: newEmail(), role: 'admin' }),
      await tenant.request('PATCH', `/v1/users/${id}`, { role: 'admin' }),
      await tenant.request('PATCH', `/v1/users/${admin.id}`, { disabled: true }),
      await tenant.request('POST', `/v1/users/${admin.id}/invitation`),
      await tenant.request('DELETE', `/v1/users/${admin.id.toUpperCase()}`),
    ];
    expect(replies.map(({ status }) => status)).toEqual([400, 400, 403, 403, 403]);
  });

  it('needs its own permission, which no other includes, and which includes no other', async () => {
    const tenant = await TestTenant.create(app);
    const [manager, users] = [
      await tenant.client({ allow: 'manage' }),
      await tenant.client({ manage_users: true }),
    ];
    const outcome = async (path, as, body?) =>
      (await tenant.request(body ? 'POST' : 'GET', path, body, as)).outcome;

    expect([await outcome('/v1/users', manager), await outcome('/v1/users', users)]).toEqual([
      '403 forbidden',
      '200',
    ]);
    expect(await outcome('/v1/sessions/validate', users, { access_token: 'a' })).toBe(
      '403 forbidden',
    );
    await expect(tenant.client({ public: true, manage_users: true })).rejects.toThrow(
      'only for a client with a secret',
    );

    bodyOf(
      await app.api.patch(`/admin/clients/${users.id}`, await tenant.admin(), {
        manage_users: false,
      }),
    );
    expect(await outcome('/v1/users', users)).toBe('403 forbidden');
  });
});
