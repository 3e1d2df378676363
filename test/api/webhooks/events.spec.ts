import { setTimeout as sleep } from 'node:timers/promises';
import { PostgresQueryRunner } from 'typeorm/driver/postgres/PostgresQueryRunner.js';
import { AuditService, BY_SYSTEM } from '../../../src/audit';
import { Database } from '../../../src/platform';
import { bodyOf, type Tokens } from '../../support/api';
import { eventually } from '../../support/eventually';
import { TestTenant } from '../../support/tenant';
import { useApp } from '../../support/test-app';
import { useEndpoints } from './endpoint';

const app = useApp();
const newEndpoint = useEndpoints(app);
let tenant: TestTenant, admin: Tokens;

beforeAll(async () => {
  tenant = await TestTenant.create(app);
  admin = await tenant.admin();
});

const anEvent = () =>
  ({ type: 'user.exported', tenantId: tenant.id, at: new Date(), by: BY_SYSTEM }) as const;

it("sends the audit log's event, signed as Standard Webhooks", async () => {
  const endpoint = await newEndpoint(admin, ['session.revoked']);
  const tokens = await app.api.signIn(await tenant.register());
  await app.api.post('/auth/logout', tokens);

  const { body, headers, isVerified } = await endpoint.heard('session.revoked');
  const [event] = bodyOf(await app.api.get('/admin/audit?type=session.revoked', admin)).events;
  expect(event).toMatchObject({ session_id: tokens.session_id, details: { reason: 'logout' } });
  expect(body).toEqual({
    type: 'session.revoked',
    timestamp: event.occurred_at,
    data: { ...event, tenant: tenant.slug },
  });
  expect(headers).toMatchObject({ 'webhook-id': event.id, 'content-type': 'application/json' });
  expect(isVerified).toBe(true);
  await endpoint.deliveriesBecome([{ event_id: event.id, status: 'delivered', attempts: 1 }]);
});

it("sends routine events only when they are named, and never another tenant's", async () => {
  const named = await newEndpoint(admin, ['session.refreshed']);
  const all = await newEndpoint(admin);
  await app.api.refresh(await app.api.signIn());
  await app.api.sessions(await app.api.refresh(await app.api.signIn(await tenant.register())));

  expect(await named.queuedTypes()).toEqual(['session.refreshed']);
  expect(await all.queuedTypes()).toEqual(['session.created', 'user.registered']);
});

it('queues nothing for an event that rolls back', async () => {
  const endpoint = await newEndpoint(admin);
  const failing = app.get(Database).transaction(async (tx) => {
    await app.get(AuditService).record(tx, anEvent());
    expect(await tx.query(`SELECT FROM mail_outbox WHERE kind = 'webhook'`)).toHaveLength(1);
    throw new Error('Undone');
  });

  await expect(failing).rejects.toThrow('Undone');
  expect(await endpoint.deliveries()).toEqual([]);
});

it('keeps its messages from a node of version 0.1.0, which takes any row that is due for a mail', async () => {
  const endpoint = await newEndpoint(admin);
  endpoint.answerWith(500);
  await app.get(AuditService).recordStandalone(anEvent());
  await endpoint.deliveriesBecome([{ last_failure: 'it answered 500' }]);

  expect(await app.database.query(`SELECT due_at FROM mail_outbox WHERE kind = 'webhook'`)).toEqual(
    [{ due_at: null }],
  );
});

it('records an event that no webhook takes in one statement', async () => {
  await newEndpoint(admin, ['user.deleted']);
  const statements = await app.get(Database).transaction(async (tx) => {
    const query = jest.spyOn(PostgresQueryRunner.prototype, 'query');
    await app.get(AuditService).record(tx, anEvent());
    const own = query.mock.contexts.filter((runner) => runner === tx['runner']);
    query.mockRestore();
    return own.length;
  });

  expect(statements).toBe(1);
});

it('answers a creation only once no open transaction can commit an event that it missed', async () => {
  const order: string[] = [];
  let creating;
  await app.get(Database).transaction(async (tx) => {
    await app.get(AuditService).record(tx, anEvent());
    creating = newEndpoint(admin).then(() => order.push('created'));
    await eventually(async () => expect(await tx.query('SELECT FROM webhooks')).toHaveLength(1));
    await sleep(200);
    order.push('committing');
  });
  await creating;

  expect(order).toEqual(['committing', 'created']);
});

it("sends a deleted account's events without its addresses and devices, in retries and replays too", async () => {
  const account = await tenant.register();
  const endpoint = await newEndpoint(admin, ['session.created', 'session.revoked', 'user.deleted']);
  endpoint.answerWith(503);
  const tokens = await app.api.signIn(account, { body: { device_name: 'Laptop of Ada' } });
  expect((await endpoint.heard('session.created')).body.data.ip_address).toBe('127.0.0.1');
  const [signIn] = await endpoint.deliveries();

  bodyOf(await app.api.delete('/auth/me', tokens));
  await endpoint.heard('user.deleted');
  endpoint.received.length = 0;
  endpoint.answerWith(200);
  bodyOf(await endpoint.call('POST', `/deliveries/${signIn.id}/replay`));

  await endpoint.deliveriesBecome(Array(4).fill({ status: 'delivered' }));
  expect((await endpoint.heard('user.deleted')).body.data.user_id).toBe(account.id);
  for (const { raw } of endpoint.received) expect(raw).not.toMatch(/127\.0\.0\.1|Chrome|Laptop|@/);
});
