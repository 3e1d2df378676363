import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { freePort } from '../../../src/platform/embedded-postgres/free-port';
import { bodyOf, PASSWORD } from '../../support/api';
import { Daemon } from '../../support/daemon';
import { send } from '../../support/http';
import { describeWith } from '../../support/needs';
import { basic } from '../../support/tenant';
import { CHROMIUM } from '../browser/chromium';
import { useSite } from '../browser/site';
import { HAS_GITEA, installGitea } from '../proxies/gitea';
import { addCorp, callbackOf } from './provider-command';

describeWith('chromium, gitea and git', HAS_GITEA && !!CHROMIUM)('signing in with Gitea', () => {
  const site = useSite();
  let url: string, gitea: Daemon | undefined;

  beforeAll(async () => {
    const port = await freePort();
    url = `http://127.0.0.1:${port}`;
    const asItsUser = installGitea(
      port,
      `[server]\nROOT_URL = ${url}/\n[oauth2]\nENABLED = true\nJWT_SIGNING_ALGORITHM = ES256\n`,
    );
    const addUser = `gitea admin user create --username ada --email ada@example.com --password '${PASSWORD}' --must-change-password=false`;
    await promisify(execFile)('env', [...asItsUser, 'bash', '-ec', `gitea migrate; ${addUser}`]);
    gitea = await Daemon.start('env', [...asItsUser, 'gitea', 'web'], port);
  }, 120_000);
  afterAll(() => gitea?.stop());

  it('makes the account, with its teams as groups', async () => {
    const headers = { authorization: basic({ id: 'ada', secret: PASSWORD }) };
    const post = async (path, body) =>
      bodyOf(await send(url, 'POST', `/api/v1${path}`, { headers, body }));
    await post('/orgs', { username: 'acme' });
    const app = { name: 'Latchkey', redirect_uris: [callbackOf(site)], confidential_client: true };
    await addCorp(
      site,
      url,
      await post('/user/applications/oauth2', app),
      ' --scope groups --groups-claim groups',
    );

    const tab = await site.visit('/account');
    await tab.press('Continue with Corp');
    await tab.page.locator('[name=user_name]').fill('ada');
    await tab.page.locator('[name=password]').fill(PASSWORD);
    await tab.press('Sign In', 'Authorize Application');
    await tab.isAt('Devices');

    expect(
      await site.database.query('SELECT email, email_verified, provider_groups FROM users'),
    ).toEqual([
      { email: 'ada@example.com', email_verified: true, provider_groups: ['acme', 'acme:owners'] },
    ]);
  });
});
