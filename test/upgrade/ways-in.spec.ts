import { bodyOf, newEmail, PASSWORD } from '../support/api';
import { SoftwarePasskey } from '../support/software-passkey';
import { RELEASES } from './releases';
import { Build, TODAY } from './support/build';
import { useInstallation } from './support/installation';
import type { TestNode } from './support/test-node';

const PUBLIC_URL = 'https://id.example.com';

describe.each(RELEASES.filter(({ version }) => version === '0.1.0'))(
  'new ways in, beside a node of $version',
  (release) => {
    const installation = useInstallation({ database: 'external' });
    let released: TestNode;
    let today: TestNode;

    beforeAll(async () => {
      installation.settings.PUBLIC_URL = PUBLIC_URL;
      released = await installation.start(Build.of(release));
      today = await installation.startBeside(TODAY);
    });

    it("it refreshes a passkey's session, takes no dropped password, and deletes the account whole", async () => {
      const account = await released.api.register();
      const [tokens, passkey] = [await released.api.signIn(account), new SoftwarePasskey(today)];
      bodyOf(await passkey.tryAdd(tokens, { origin: PUBLIC_URL }));
      bodyOf(await today.api.delete('/auth/password', tokens));
      const signIn = async () => passkey.trySignIn(await passkey.assertion({ origin: PUBLIC_URL }));

      expect((await released.api.tryRefresh(bodyOf(await signIn()))).outcome).toBe('200');
      // It expects every account to have a hash. The manual's upgrade notes say so.
      expect((await released.api.trySignIn(account)).outcome).toBe('500 internal_error');
      bodyOf(await released.api.delete('/auth/me', tokens));
      expect((await signIn()).outcome).toBe('401 invalid_passkey');
    });

    it('it takes a rescue link for none of its own, and keeps the new policy fields', async () => {
      const [email, admin] = [newEmail(), await today.admin()];
      bodyOf(await today.api.post('/admin/users', admin, { email }));
      const token = (await today.command(['user', 'rescue', email])).url.split('#token=')[1];
      const reset = await released.api.post('/auth/password/reset', undefined, {
        token,
        new_password: PASSWORD,
      });
      expect(reset.outcome).toBe('400 invalid_link');

      bodyOf(await today.api.patch('/admin/policy', admin, { require_passkey: 'admins' }));
      bodyOf(await released.api.patch('/admin/policy', admin, { idle_timeout: '1d' }));
      expect((await today.api.get('/admin/policy', admin)).body).toMatchObject({
        require_passkey: 'admins',
        idle_timeout: '1d',
      });
    });
  },
);
