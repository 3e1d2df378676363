import { bodyOf } from '../support/api';
import { KeyedBrowser, REFRESH_COOKIE, TestKey } from '../support/device-keys';
import { eventually } from '../support/eventually';
import { GrpcClient } from '../support/grpc';
import { basic } from '../support/tenant';
import { RELEASES } from './releases';
import { Build, TODAY } from './support/build';
import { useInstallation } from './support/installation';
import type { TestNode } from './support/test-node';

const PUBLIC_URL = 'https://id.example.com';

/** Later releases know of keys. */
const WITHOUT_KEYS = RELEASES.filter(({ version }) => version === '0.1.0');

describe.each(WITHOUT_KEYS)('bound sessions, beside a node of $version', (release) => {
  const installation = useInstallation({ database: 'external' });
  let released: TestNode;
  let today: TestNode;

  beforeAll(async () => {
    installation.settings.PUBLIC_URL = PUBLIC_URL;
    released = await installation.start(Build.of(release));
    today = await installation.startBeside(TODAY);
  });

  const newBrowser = async () =>
    new KeyedBrowser(today.api, PUBLIC_URL).signIn(await today.api.register());

  async function expectRefusedByRelease(refresh_token: string) {
    const backEnd = await released.createClient();
    const grpc = new GrpcClient(released.settings.GRPC_PORT, { proto: released.build.proto });
    const thief = new KeyedBrowser(released.api, PUBLIC_URL);
    thief.cookies.set(REFRESH_COOKIE, refresh_token);
    const form = { client_id: backEnd.id, client_secret: backEnd.secret };

    const replies = [
      await released.api.tryRefresh({ refresh_token }),
      await thief.post('/auth/token/refresh', {}),
      await released.api.post('/auth/logout', undefined, { refresh_token }),
      await released.asClient(backEnd, 'POST', '/v1/sessions/refresh', { refresh_token }),
      await grpc.call('RefreshSession', { refresh_token }, { authorization: basic(backEnd) }),
    ];
    grpc.close();

    expect(replies.map(({ outcome }) => outcome)).toEqual([
      ...Array(4).fill('401 invalid_refresh_token'),
      'UNAUTHENTICATED invalid_refresh_token',
    ]);
    const inspection = await released.oauth('introspect', { ...form, token: refresh_token });
    expect(inspection.body).toEqual({ active: false });
  }

  it('binds no browser, which so stays signed in on both', async () => {
    const browser = await newBrowser();

    expect((await browser.register()).outcome).toBe('400 key_not_registered');

    for (const { api } of [released, today]) {
      browser.api = api;
      expect(await browser.refresh()).toBe('200');
    }
  });

  it('binds browsers once it has stopped, and it refuses their tokens if it comes back', async () => {
    await released.stop();
    const browser = await newBrowser();
    await eventually(async () => bodyOf(await browser.register()));
    await released.start();

    await expectRefusedByRelease(browser.cookies.get(REFRESH_COOKIE)!);

    expect(await browser.refresh()).toBe('200');
  });

  it('refuses a token that is bound with DPoP, and spends nothing', async () => {
    const key = new TestKey();
    const headers = { dpop: key.dpop(`${PUBLIC_URL}/auth/login`) };
    const tokens = await today.api.signIn(undefined, { headers });

    await expectRefusedByRelease(tokens.refresh_token);

    expect(await released.api.verify(tokens)).toBe('200');
    const refresh = (dpop: string) => today.api.tryRefresh(tokens, { headers: { dpop } });
    expect((await key.prove(`${PUBLIC_URL}/auth/token/refresh`, refresh)).outcome).toBe('200');
  });
});
