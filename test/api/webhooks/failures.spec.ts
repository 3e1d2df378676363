import { AuditService, BY_SYSTEM } from '../../../src/audit';
import { JobRunnerService } from '../../../src/platform';
import { TenantCacheService } from '../../../src/tenants';
import { DeliveryCleanupJob } from '../../../src/webhooks/delivery-cleanup.job';
import { bodyOf, type Tokens } from '../../support/api';
import { eventually } from '../../support/eventually';
import { useApp } from '../../support/test-app';
import { type Endpoint, useEndpoints } from './endpoint';

const app = useApp({ METRICS_TOKEN: 'metrics' });
const newEndpoint = useEndpoints(app);
let admin: Tokens, endpoint: Endpoint;

beforeAll(async () => (admin = await app.admin()));
beforeEach(async () => (endpoint = await newEndpoint(admin, ['user.exported'])));

async function recordEvents(count = 1) {
  const { id: tenantId } = await app.get(TenantCacheService).bySlug('default');
  const event = { type: 'user.exported', tenantId, at: app.clock.now(), by: BY_SYSTEM } as const;
  await Promise.all(
    Array.from({ length: count }, () => app.get(AuditService).recordStandalone(event)),
  );
}

async function travel(duration: string) {
  await app.travel(duration);
  endpoint.admin = await app.admin();
}

async function metric(result: string) {
  const { body } = await app.api.request('GET', '/metrics', { token: 'metrics' });
  return Number(
    new RegExp(`webhook_deliveries_total{result="${result}"} (\\d+)`).exec(body)?.[1] ?? 0,
  );
}

it('retries anything but 2xx under the same id, with a new timestamp', async () => {
  endpoint.answerWith(302);
  await recordEvents();
  await endpoint.deliveriesBecome([{ status: 'pending', last_failure: 'it answered 302' }]);
  expect(await endpoint.state()).toMatchObject({
    failing_since: expect.any(String),
    last_failure: 'it answered 302',
  });
  endpoint.answerWith(202);

  await endpoint.deliveriesBecome([{ status: 'delivered', last_failure: null }]);
  expect((await endpoint.deliveries())[0].attempts).toBe(endpoint.received.length);
  const [first, second] = endpoint.received.map(({ headers }) => headers);
  expect(second['webhook-id']).toBe(first['webhook-id']);
  expect(+second['webhook-timestamp']).toBeGreaterThan(+first['webhook-timestamp']);
  expect(await endpoint.state()).toMatchObject({ failing_since: null, last_failure: null });
});

it('gives up after three days, and forgets the delivery a week later', async () => {
  await endpoint.stop();
  await recordEvents();
  await endpoint.deliveriesBecome([{ last_failure: 'the connection was refused' }]);
  await travel('71h');
  await eventually(async () => {
    const [{ status, updated_at }] = await endpoint.deliveries();
    expect([status, Date.parse(updated_at) > Date.now()]).toEqual(['pending', true]);
  });
  await travel('2h');
  await endpoint.deliveriesBecome([{ status: 'failed' }]);
  expect(await endpoint.state()).toMatchObject({ enabled: true, undelivered_count: 1 });

  await travel('6d');
  await app.get(DeliveryCleanupJob).purge();
  expect(await endpoint.deliveries()).toHaveLength(1);
  await travel('25h');
  await app.get(DeliveryCleanupJob).purge();
  expect(await endpoint.deliveries()).toEqual([]);
});

it('switches off an endpoint that answers 410, until an admin switches it on', async () => {
  const watcher = await newEndpoint(admin, ['webhook.disabled']);
  endpoint.answerWith(410);
  await recordEvents();

  expect((await watcher.heard('webhook.disabled')).body.data).toMatchObject({
    actor: { type: 'system' },
    details: { webhook_id: endpoint.id, reason: 'gone' },
  });
  expect(await endpoint.state()).toMatchObject({ enabled: false, disabled_reason: 'gone' });
  await recordEvents();
  const deliveries = await endpoint.deliveries();
  expect(deliveries).toMatchObject([{ status: 'failed', last_failure: 'it answered 410' }]);
  const replay = () => endpoint.call('POST', `/deliveries/${deliveries[0].id}/replay`);
  expect((await replay()).outcome).toBe('409 webhook_disabled');
  expect((await endpoint.call('POST', '/test')).outcome).toBe('409 webhook_disabled');

  endpoint.answerWith(200);
  bodyOf(await endpoint.call('PATCH', '', { enabled: true }));
  bodyOf(await replay());
  await recordEvents();
  await endpoint.heard('user.exported', 3);
});

it('sends pending deliveries to a corrected URL', async () => {
  endpoint.answer = (response) =>
    response.writeHead(response.req.url!.endsWith('?v=2') ? 200 : 404).end();
  await recordEvents();
  await endpoint.deliveriesBecome([{ last_failure: 'it answered 404' }]);
  bodyOf(await endpoint.call('PATCH', '', { url: `${endpoint.url}?v=2` }));

  await endpoint.deliveriesBecome([{ status: 'delivered' }]);
});

it.each([
  ['the webhook was switched off', () => endpoint.call('PATCH', '', { enabled: false })],
  ['its event had left the audit log', () => app.database.query('DELETE FROM audit_events')],
])('drops a pending delivery if %s', async (cause, change) => {
  endpoint.answerWith(500);
  await recordEvents();
  await change();

  await endpoint.deliveriesBecome([{ status: 'dropped', last_failure: cause }]);
  expect(await endpoint.state()).toMatchObject({ undelivered_count: 1 });
});

it("empties a deleted webhook's queue", async () => {
  endpoint.answerWith(500);
  await recordEvents(3);
  bodyOf(await endpoint.call('DELETE'));

  await eventually(async () =>
    expect(
      await app.database.query('SELECT FROM mail_outbox WHERE receiver = $1', [endpoint.id]),
    ).toEqual([]),
  );
});

it('lets an endpoint that hangs hold only eight deliveries, while another gets all of its own', async () => {
  endpoint.answer = () => undefined;
  await recordEvents(600);
  const other = await newEndpoint(admin, ['user.exported']);
  await recordEvents(20);

  await other.heard('user.exported', 20);
  const sent = endpoint.received.length;
  const timedOut = await app.database.query(
    'SELECT FROM webhook_deliveries WHERE webhook_id = $1 AND attempts > 0',
    [endpoint.id],
  );
  expect(sent).toBeLessThanOrEqual(8 + timedOut.length);
});

it('keeps the newest 10,000 deliveries of an endpoint that has failed for an hour', async () => {
  endpoint.answerWith(500);
  await recordEvents(300);
  await eventually(async () => expect((await endpoint.state()).failing_since).not.toBeNull());
  await app.get(JobRunnerService).onModuleDestroy();
  await app.database.query(
    `INSERT INTO webhook_deliveries
     SELECT gen_random_uuid(), tenant_id, id, 0, id, 'newer', 'pending', 0, NULL, now(), now()
     FROM webhooks, generate_series(1, 10000)`,
  );
  const before = await metric('dropped');

  await travel('59m');
  await app.get(DeliveryCleanupJob).trimBacklogs();
  expect(await endpoint.deliveries('?status=dropped')).toEqual([]);
  await travel('2m');
  await app.get(DeliveryCleanupJob).trimBacklogs();

  expect(await endpoint.deliveries('?status=dropped')).toMatchObject(
    Array(50).fill({ event_type: 'user.exported', last_failure: 'the backlog was full' }),
  );
  expect(await endpoint.state()).toMatchObject({ undelivered_count: 300 });
  expect(await metric('dropped')).toBe(before + 300);
  expect(await app.database.query(`SELECT FROM mail_outbox WHERE kind = 'webhook'`)).toEqual([]);
  app.get(JobRunnerService).start();
});
