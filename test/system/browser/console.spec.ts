import { type Account, bodyOf, newEmail, PASSWORD } from '../../support/api';
import { eventually } from '../../support/eventually';
import { describeInChromium, useSite } from './site';

describeInChromium('the console', () => {
  const site = useSite();
  let admin: Account;
  beforeAll(async () => (admin = await site.newAdmin()));

  const callAs = (id: string, secret: string, method: string, path: string, body?: object) =>
    site.api.request(method, path, {
      body,
      headers: { authorization: `Basic ${btoa(`${id}:${secret}`)}` },
    });

  /** A session for a user of an application with its own sign-in. */
  async function openSessionFor(userId: string) {
    const client = { client_id: `app-${crypto.randomUUID()}`, allow: 'manage' };
    const created = await site.api.post('/admin/clients', await site.api.signIn(admin), client);
    const { client_id, client_secret } = bodyOf(created);
    return bodyOf(
      await callAs(client_id, client_secret, 'POST', '/v1/sessions', { user_id: userId }),
    );
  }

  it('invites a user, whose link leads to choosing a way in', async () => {
    const [tab, email] = [await site.signedIn(admin, '/console/users'), newEmail()];
    await tab.press('Invite a user');
    await tab.fill({ 'E-mail address': email, Groups: 'staff' });
    await tab.press('Send the invitation');
    await tab.sees('An invitation is on its way');

    const invited = await site.visit(await site.linkMailedTo(email, 'You are invited'));
    await invited.press('Accept');
    await invited.sees('Choose below how you will sign in next time.');
    await invited.press('Add a password');
    await invited.fill({ 'New password': PASSWORD });
    await invited.press('Add password');
    await invited.sees('Password added.');
    expect((await site.api.trySignIn({ email, password: PASSWORD })).outcome).toBe('200');
  });

  it('finds a user and forces their logout', async () => {
    const account = await site.api.register();
    const user = await site.signedIn(account, '/account/data');
    const tab = await site.signedIn(admin, '/console/users');

    await tab.fill({ 'Search users': account.email.slice(0, 13).toUpperCase() });
    await eventually(async () => expect(await tab.page.locator('.row').count()).toBe(1));
    await tab.follow(account.email);
    expect(await tab.rowsOf('Sessions')).toEqual([expect.stringContaining('Chrome on macOS')]);
    await tab.press('Force logout', 'Force logout');

    await tab.sees('Not signed in anywhere');
    await tab.sees('An administrator signed a device out');
    await user.follow('Devices');
    await user.isAt('Sign in');
  });

  it('disables a user after asking for the password, then enables and deletes them', async () => {
    const account = await site.api.register();
    const tab = await site.signedIn(admin, `/console/users?id=${account.id}`);
    await site.travel('6m');

    await tab.press('Disable account', 'Disable account');
    await tab.isAt('Confirm that it’s you');
    await tab.fill({ Password: PASSWORD });
    await tab.press('Confirm');
    await tab.sees('is disabled.');
    expect((await site.api.trySignIn(account)).outcome).toBe('403 account_disabled');

    await tab.press('Enable account', 'Enable account');
    await tab.sees('is enabled.');
    expect((await site.api.trySignIn(account)).outcome).toBe('200');
    await tab.press('Delete account', 'Delete account');
    await tab.isAt('Users');
    expect((await site.api.trySignIn(account)).outcome).toBe('401 invalid_credentials');
  });

  it('explains why the only admin stays one', async () => {
    const tab = await site.signedIn(admin, `/console/users?id=${admin.id}`);

    await tab.press('Remove admin role', 'Remove admin role');

    await tab.sees('This is the only admin.');
  });

  it("reaches an application's own user, however odd the id", async () => {
    const id = 'crm/50%25?a=b#c';
    const session = await openSessionFor(id);
    const tab = await site.signedIn(admin, '/console/users');

    await tab.fill({ 'Search users': id });
    await tab.follow('look up its sessions');
    await tab.isAt(id);
    await tab.press('Sign out Unknown device', 'Sign out');

    await tab.sees('Not signed in anywhere');
    expect(await site.api.verify(session)).toBe('401 session_revoked');
    await (await tab.open('/console/users?id=..')).isAt('Users');
  });

  it('filters the audit log, and exports every match', async () => {
    const account = await site.api.register();
    await site.api.trySignIn({ ...account, password: 'wrong' });
    await site.database.query(
      `INSERT INTO audit_events (id, tenant_id, type, routine, occurred_at, user_id, actor_type, details)
       SELECT gen_random_uuid(), tenant_id, type, routine, occurred_at, user_id, actor_type, details
       FROM audit_events, generate_series(1, 229) WHERE user_id = $1 AND type = 'login.failed'`,
      [account.id],
    );
    const tab = await site.signedIn(admin, '/console/audit');
    const failures = tab.page.getByRole('row').filter({ hasText: 'wrong password' });

    await tab.fill({ User: account.email });
    await tab.choose('Event', 'login.failed');
    await tab.press('Filter', 'Show more');
    await eventually(async () => expect(await failures.count()).toBe(100));
    await tab.press('Export CSV');
    const [header, ...lines] = (await tab.download('Export')).trimEnd().split('\r\n');

    expect(header).toMatch(/^\uFEFF"id","occurred_at","type","user_id","email",/);
    expect(new Set(lines).size).toBe(230);
    for (const line of lines) {
      expect(line).toContain(`"login.failed","${account.id}","${account.email}"`);
    }
    await tab.fill({ To: '2001-01-01' });
    await tab.press('Filter');
    await tab.sees('No events match');
  });

  it('exports a formula as text', async () => {
    const id = '=HYPERLINK("x","y")';
    await openSessionFor(id);
    const tab = await site.signedIn(admin, `/console/audit?user=${encodeURIComponent(id)}`);

    await tab.press('Export CSV');

    expect(await tab.download('Export')).toContain(`,"'=HYPERLINK(""x"",""y"")",`);
  });

  it('offers every field of the policy, and saves only what was changed', async () => {
    const tokens = await site.api.signIn(admin);
    const before = bodyOf(await site.api.get('/admin/policy', tokens));
    const tab = await site.signedIn(admin, '/console/policy');
    const changes = {
      max_sessions_per_user: 25,
      revocation_requires_sudo: true,
      cors_origins: ['https://a.example', 'https://b.example'],
    };

    await tab.fill({
      'Sessions per user': '25',
      'Allowed origins': changes.cors_origins.join('\n'),
    });
    await tab.page.getByRole('switch', { name: 'Signing out other devices' }).check();
    await tab.press('Save 3 changes');
    await tab.sees('Policy saved.');

    const [event] = bodyOf(await site.api.get('/admin/audit?type=policy.changed', tokens)).events;
    expect(event.details).toEqual(changes);
    const offered = await tab.page.evaluate(`[...new FormData(document.forms[0]).keys(),
      ...[...document.querySelectorAll('[role=switch]:not(:checked)')].map(({ name }) => name)]`);
    expect(new Set(offered as string[])).toEqual(new Set(Object.keys(before)));

    await tab.press('Restore defaults', 'Restore defaults');
    await eventually(async () =>
      expect(bodyOf(await site.api.get('/admin/policy', tokens))).toEqual(before),
    );
  });

  it('creates a client, replaces its secret and deletes it', async () => {
    const tab = await site.signedIn(admin, '/console/clients');
    const takeSecret = async () => {
      const secret = await tab.page.locator('dialog pre').innerText();
      await tab.press('Done');
      return secret;
    };
    const statusWith = async (secret: string) =>
      (await callAs('billing', secret, 'GET', '/v1/sessions?user_id=a')).status;

    await tab.press('New client');
    await tab.fill({ 'Client id': 'billing' });
    await tab.choose('Kind', 'Manages sessions');
    await tab.press('Create');
    const first = await takeSecret();
    expect(await statusWith(first)).toBe(200);

    await tab.press('Replace secret of billing');
    await tab.choose('Keep the old secret working for', 'Stop it now');
    await tab.press('Replace secret');
    const second = await takeSecret();
    expect([await statusWith(first), await statusWith(second)]).toEqual([401, 200]);

    await tab.press('Delete billing', 'Delete client');
    await tab.sees('Deleted billing.');
    expect(await statusWith(second)).toBe(401);
  });

  it('signs out everyone else from the overview', async () => {
    const other = await site.api.signIn();
    const tab = await site.signedIn(admin, '/console');

    await tab.press('Sign out everyone', 'Sign out everyone');

    await tab.sees(/^Live sessions1$/);
    expect(await site.api.verify(other)).toBe('401 session_revoked');
  });
});
