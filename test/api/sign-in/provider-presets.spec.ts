import { randomUUID } from 'node:crypto';
import { bodyOf, newEmail } from '../../support/api';
import { TestTenant } from '../../support/tenant';
import { useApp } from '../../support/test-app';
import { newPerson, TestProvider, useProviders } from '../../support/test-provider';

const app = useApp();
const { issuer, newProvider } = useProviders(app);

const me = async (tokens) => bodyOf(await app.api.get('/auth/me', tokens));
const DIRECTORY = '72f988bf-86f1-41af-91ab-2d7cd011db47';

describe('a provider that anyone can join', () => {
  it.each([
    ['google', '', 'example.com'],
    ['github', '', 'acme'],
    ['entra', '/common/v2.0', DIRECTORY],
  ])('%s admits users or supplies groups only with a limit', async (type, path, limit) => {
    const tenant = await TestTenant.create(app);
    const [provider, admin] = [new TestProvider(app, issuer, tenant), await tenant.admin()];
    const create = (fields) =>
      provider.tryCreate({ type, issuer: issuer.url + path, ...fields }, admin);

    for (const fields of [{ admit_users: true }, { groups_claim: 'teams' }])
      expect((await create(fields)).body.detail).toContain('since anyone can get an account there');
    bodyOf(await create({ admit_users: true, restrict_to: [limit] }));
    const lifted = await app.api.patch(`/admin/providers/${provider.id}`, admin, {
      restrict_to: [],
    });
    expect(lifted.outcome).toBe('400 validation_failed');
  });
});

describe('any OpenID provider', () => {
  it('is restricted by the domain of an address that it vouches for', async () => {
    const provider = await newProvider({ restrict_to: ['Example.com'] });
    expect((await provider.trySignIn(newPerson())).outcome).toBe('200');
    for (const claims of [{ email_verified: false }, { email: 'a@example.com.evil.example' }])
      expect((await provider.trySignIn(newPerson(claims))).outcome).toBe('403 not_a_member');
  });
});

describe('Google', () => {
  it('is restricted by `hd`, and not by the address, at every sign-in', async () => {
    const google = await newProvider({ type: 'google', restrict_to: ['example.com'] });
    const person = newPerson();

    expect((await google.trySignIn(person)).outcome).toBe('403 not_a_member');
    expect((await google.trySignIn({ ...person, hd: 'example.com' })).outcome).toBe('200');
    expect((await google.trySignIn({ ...person, hd: 'other.example' })).outcome).toBe(
      '403 not_a_member',
    );
  });
});

describe('Entra', () => {
  const from = (tid: string, claims = {}) =>
    newPerson({ tid, iss: `${issuer.url}/${tid}/v2.0`, ...claims });
  const common = (fields = {}) =>
    newProvider({ type: 'entra', issuer: `${issuer.url}/common/v2.0`, ...fields });

  it.each([
    [undefined, false],
    [false, false],
    ['0', false],
    [true, true],
    ['true', true],
    ['1', true],
  ])('with xms_edov %j, confirms the address: %j', async (xms_edov, isConfirmed) => {
    const tokens = await (await common()).signIn(from(DIRECTORY, { xms_edov }));
    expect((await me(tokens)).email_verified).toBe(isConfirmed);
  });

  it('under /common, compares the issuer with `tid`, and keeps directories apart', async () => {
    const [entra, other] = [await common(), randomUUID()];
    const ada = from(DIRECTORY);

    expect((await entra.trySignIn({ ...from(other), tid: DIRECTORY })).outcome).toBe(
      '502 provider_failed',
    );
    const users = [await entra.signIn(ada), await entra.signIn(from(other, { sub: ada.sub }))];
    expect((await me(users[0])).id).not.toBe((await me(users[1])).id);
  });

  it('keeps its client id, on which its subjects depend', async () => {
    const reply = await app.api.patch(
      `/admin/providers/${(await common()).id}`,
      await app.admin(),
      { client_id: 'other' },
    );
    expect(reply.body.detail).toBe('client_id cannot be changed for Entra.');
  });

  it('is restricted by directory, in its settings or in its issuer', async () => {
    const own = { type: 'entra', issuer: `${issuer.url}/${DIRECTORY}/v2.0`, admit_users: true };
    for (const entra of [await common({ restrict_to: [DIRECTORY] }), await newProvider(own)]) {
      expect((await entra.trySignIn(from(DIRECTORY))).outcome).toBe('200');
      expect((await entra.trySignIn(from(randomUUID()))).status).toBeGreaterThan(400);
    }
  });
});

describe('GitHub', () => {
  let nextId = 583_231;
  const octocat = (replies = {}) => ({
    '/user': { id: nextId++, login: 'octocat', name: 'Mona', email: 'public@example.com' },
    '/user/emails': [
      { email: newEmail(), primary: false, verified: true },
      { email: `primary-${nextId}@example.com`, primary: true, verified: true },
    ],
    ...replies,
  });

  it('goes by the numeric id, and the primary verified address', async () => {
    const [github, user] = [await newProvider({ type: 'github' }), octocat()];
    const account = await me(await github.signIn(user));
    const renamed = { ...user, '/user': { ...user['/user'], login: 'mona' } };
    const unverified = octocat({
      '/user/emails': [{ email: newEmail(), primary: true, verified: false }],
    });

    expect(account).toMatchObject({
      email: user['/user/emails'][1]!.email,
      email_verified: true,
      name: 'Mona',
    });
    expect((await me(await github.signIn(renamed))).id).toBe(account.id);
    expect((await me(await github.signIn(octocat()))).id).not.toBe(account.id);
    expect((await github.trySignIn(unverified)).outcome).toBe('403 provider_email_missing');
  });

  it("is restricted to an organisation's active members, and gives that one's teams as groups", async () => {
    const github = await newProvider({
      type: 'github',
      restrict_to: ['Acme'],
      groups_claim: 'teams',
    });
    const team = (login, slug) => ({ slug, organization: { login } });
    const teams = [
      ...Array.from({ length: 60 }, (_, n) => team('other', `t${n}`)),
      team('Acme', 'ops'),
    ];
    const member = (state?) =>
      octocat({ '/user/teams': teams, '/user/memberships/orgs/acme': state && { state } });

    for (const state of [undefined, 'pending'])
      expect((await github.trySignIn(member(state))).outcome).toBe('403 not_a_member');
    expect((await me(await github.signIn(member('active')))).provider_groups).toEqual(['acme/ops']);
  });

  it('reports a wrong secret, which it sends with status 200', async () => {
    const github = await newProvider({ type: 'github', client_secret: 'wrong' });
    expect((await github.trySignIn(octocat())).body.detail).toContain(
      'it answered incorrect_client_credentials',
    );
  });
});
