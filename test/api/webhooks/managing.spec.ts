import { randomUUID } from 'node:crypto';
import { bodyOf, type Tokens } from '../../support/api';
import { TestTenant } from '../../support/tenant';
import { useApp } from '../../support/test-app';
import { verifies } from '../../support/webhook-receiver';
import { useEndpoints } from './endpoint';

const app = useApp();
const newEndpoint = useEndpoints(app);
let admin: Tokens;

beforeAll(async () => (admin = await app.admin()));

const create = (body: object) => app.api.post('/admin/webhooks', admin, body);

it.each([
  ['url', {}],
  ['url', { url: 'hooks.example.com' }],
  ['url', { url: 'ftp://example.com/' }],
  ['url', { url: 'https://ada:secret@example.com/' }],
  ['url', { url: `https://example.com/${'a'.repeat(1024)}` }],
  ['events', { url: 'https://example.com/', events: ['session.revokd'] }],
  ['events', { url: 'https://example.com/', events: ['constructor'] }],
  ['events', { url: 'https://example.com/', events: 'session.revoked' }],
])('refuses a bad %s (%#)', async (field, body) => {
  expect((await create(body)).body.errors).toMatchObject([{ field }]);
});

it('allows a tenant 20, however many are asked for at once', async () => {
  const body = { url: `${app.api.url}/nowhere`, events: ['user.deleted'] };
  for (let count = 0; count < 18; count++) bodyOf(await create(body));
  const replies = await Promise.all([create(body), create(body), create(body)]);

  expect(replies.map(({ outcome }) => outcome).sort()).toEqual(['201', '201', '409 limit_reached']);
});

it('shows the secret once, and keeps it out of the database and the logs', async () => {
  const endpoint = await newEndpoint(admin);
  bodyOf(await endpoint.call('POST', '/test'));
  await endpoint.heard('webhook.tested');

  expect(endpoint.secret).toMatch(/^whsec_[A-Za-z\d+/]{43}=$/);
  const key = endpoint.secret.slice('whsec_'.length);
  const rows = await app.database.query(
    'SELECT w::text FROM webhooks w UNION ALL SELECT e::text FROM audit_events e',
  );
  const everything = JSON.stringify([await endpoint.state(), rows, app.logs]);
  expect(everything).not.toContain(key);
  expect(everything).not.toContain(Buffer.from(key, 'base64').toString('hex'));
});

it('signs with both secrets while one is being replaced', async () => {
  const endpoint = await newEndpoint(admin, ['user.deleted']);
  const secrets = [endpoint.secret];
  const acceptedAfterTest = async () => {
    const count = endpoint.received.length + 1;
    bodyOf(await endpoint.call('POST', '/test'));
    const received = await endpoint.heard('webhook.tested', count);
    return secrets.map((secret) => verifies(received, secret));
  };
  const replace = async (body?: object) =>
    secrets.push(bodyOf(await endpoint.call('POST', '/secret', body)).secret);

  await replace();
  expect(await acceptedAfterTest()).toEqual([true, true]);
  await replace({ overlap: '1m' });
  expect(await acceptedAfterTest()).toEqual([false, true, true]);
  await app.travel('61s');
  expect(await acceptedAfterTest()).toEqual([false, false, true]);
});

it('sends a test to its webhook alone, and replays it under the same id', async () => {
  const [endpoint, other] = [await newEndpoint(admin, ['user.deleted']), await newEndpoint(admin)];
  expect((await endpoint.call('POST', '/test')).status).toBe(202);
  const first = await endpoint.heard('webhook.tested');
  expect(await other.deliveries()).toEqual([]);

  const [{ id }] = await endpoint.deliveries();
  expect((await other.call('POST', `/deliveries/${id}/replay`)).outcome).toBe(
    '404 delivery_not_found',
  );
  expect((await endpoint.call('POST', `/deliveries/${id}/replay`)).status).toBe(202);
  const second = await endpoint.heard('webhook.tested', 2);
  expect([second.headers['webhook-id'], second.raw]).toEqual([
    first.headers['webhook-id'],
    first.raw,
  ]);

  const { deliveries, next_cursor } = bodyOf(await endpoint.call('GET', '/deliveries?limit=1'));
  expect(deliveries).toMatchObject([{ id: expect.not.stringMatching(id) }]);
  expect(await endpoint.deliveries(`?cursor=${next_cursor}`)).toMatchObject([{ id }]);
});

it("audits each change, with only the URL's origin", async () => {
  const own = await (await TestTenant.create(app)).admin();
  const endpoint = await newEndpoint(own, ['user.deleted']);
  const changes = { url: `${endpoint.url}?key=private`, events: ['user.disabled'] };
  for (const body of [{}, changes, changes, { enabled: false }, { enabled: true }])
    bodyOf(await endpoint.call('PATCH', '', body));
  expect(await endpoint.state()).toMatchObject({ ...changes, enabled: true });
  endpoint.secret = bodyOf(await endpoint.call('POST', '/secret')).secret;
  bodyOf(await endpoint.call('DELETE'));

  const { events } = bodyOf(await app.api.get('/admin/audit?limit=6', own));
  expect(events.reverse()).toMatchObject(
    ['created', 'updated', 'disabled', 'enabled', 'secret_replaced', 'deleted'].map((verb) => ({
      type: `webhook.${verb}`,
      actor: { type: 'admin' },
      details: { webhook_id: endpoint.id },
    })),
  );
  expect(events[1].details).toEqual({
    webhook_id: endpoint.id,
    origin: new URL(endpoint.url).origin,
    events: changes.events,
  });
  expect(await endpoint.state()).toBeUndefined();
});

it("hides a webhook from another tenant's admin", async () => {
  const endpoint = await newEndpoint(admin, ['user.deleted']);
  endpoint.admin = await (await TestTenant.create(app)).admin();

  expect(await endpoint.state()).toBeUndefined();
  for (const [method, path] of [
    ['PATCH', ''],
    ['DELETE', ''],
    ['POST', '/secret'],
    ['POST', '/test'],
    ['GET', '/deliveries'],
    ['POST', `/deliveries/${randomUUID()}/replay`],
  ]) {
    const { outcome } = await endpoint.call(method, path, method === 'PATCH' ? {} : undefined);
    expect([path, outcome]).toEqual([path, '404 webhook_not_found']);
  }
});

it('needs sudo for whatever could lead events elsewhere, or stop them', async () => {
  const endpoint = await newEndpoint(admin, ['user.deleted']);
  await app.travel('6m');

  const replies = [
    await create({ url: endpoint.url }),
    await endpoint.call('PATCH', '', { enabled: false }),
    await endpoint.call('POST', '/secret'),
    await endpoint.call('DELETE'),
  ];
  expect(replies.map(({ outcome }) => outcome)).toEqual(Array(4).fill('403 sudo_required'));
});

it('names OUTBOUND_ALLOW for an address that is not public, and does not connect', async () => {
  await app.restart({ PUBLIC_URL: 'https://id.example.com' });
  const endpoint = await newEndpoint(await app.admin(), ['user.deleted']);
  const { warnings } = bodyOf(await endpoint.call('PATCH', '', {}));
  bodyOf(await endpoint.call('POST', '/test'));

  expect(warnings).toEqual([expect.stringContaining('OUTBOUND_ALLOW')]);
  await endpoint.deliveriesBecome([{ last_failure: expect.stringContaining('OUTBOUND_ALLOW') }]);
  expect(endpoint.received).toEqual([]);
});
