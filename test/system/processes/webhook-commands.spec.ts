import { latchkey } from '../../support/latchkey-process';
import { SECRET_KEY, useApp } from '../../support/test-app';
import { verifies, WebhookReceiver } from '../../support/webhook-receiver';

const app = useApp();
const receiver = new WebhookReceiver();

beforeAll(() => receiver.start());
afterAll(() => receiver.stop());

function run(command: string) {
  return latchkey(['webhook', ...command.split(' ')], {
    DATABASE_URL: app.database.url,
    SECRET_KEY,
  });
}

async function json(command: string) {
  const { code, stdout, stderr } = await run(`${command} --json`);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

it('creates a webhook that a running server serves at once, and manages it', async () => {
  const tokens = await app.api.signIn();
  const { id, secret } = await json(
    `create ${receiver.url} --event session.revoked --event user.deleted`,
  );
  await app.api.post('/auth/logout', tokens);
  expect(verifies(await receiver.heard('session.revoked'), secret)).toBe(true);

  const replaced = await json(`secret ${id} --overlap 0s`);
  const [delivery] = (await json(`deliveries ${id} --status delivered`)).deliveries;
  await json(`replay ${id} ${delivery.id}`);
  const replayed = await receiver.heard('session.revoked', 2);
  expect([verifies(replayed, secret), verifies(replayed, replaced.secret)]).toEqual([false, true]);

  expect(await json(`update ${id} --disable`)).toMatchObject({ enabled: false });
  expect((await run('list')).stdout).toMatch(
    `${id}  off    0            ${receiver.url}  session.revoked,user.deleted`,
  );
  expect(await json(`update ${id} --enable --no-event`)).toMatchObject({
    enabled: true,
    events: [],
  });
  await json(`test ${id}`);
  await receiver.heard('webhook.tested');

  await json(`delete ${id}`);
  expect(await json('list')).toEqual({ webhooks: [] });
}, 120_000);

it.each([
  ['create example.com', /url must be an http\(s\) URL/],
  ['create https://example.com --event signed-out', /events must .* like session\.revoked/],
  ['test 00000000-0000-0000-0000-000000000000', /no such webhook/],
])('explains what is wrong with webhook %s', async (command, message) => {
  expect(await run(command)).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
