import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { AuditRepository } from '../../../src/audit/audit.repository';
import { ApiError } from '../../../src/platform';
import { Device } from '../../support/device';
import { eventually } from '../../support/eventually';
import { useApp } from '../../support/test-app';

const app = useApp({ SUDO_TTL: '1h', ACCESS_TOKEN_TTL: '1h' });
const EXPORT = '/auth/me/export';
const downloads: IncomingMessage[] = [];

async function newUser() {
  return new Device(app, await app.api.register()).signIn();
}

/** Sign-ins, each from an address of its own, and all at one moment. */
function addEvents({ account }: Device, count: number, padding = 0) {
  return app.database.query(
    `INSERT INTO audit_events (id, tenant_id, type, routine, occurred_at, user_id, actor_type,
                               ip_address, device_info, details)
     SELECT gen_random_uuid(), tenant_id, 'session.created', false, created_at, users.id, 'user',
            host('133.11.0.0'::inet + n), 'App ' || n, jsonb_build_object('note', repeat('x', $3))
     FROM users, generate_series(1, $2) AS n WHERE users.id = $1`,
    [account.id, count, padding],
  );
}

/** A user with 50 MB to export in 20 batches, which is far more than sockets buffer. */
async function largeUser() {
  const user = await newUser();
  await addEvents(user, 5000, 10_000);
  return user;
}

/** Starts an export, and reads nothing of its body. */
async function startDownload({ tokens }: Device) {
  const headers = { authorization: `Bearer ${tokens.access_token}` };
  const [response] = await once(get(app.api.url + EXPORT, { headers, agent: false }), 'response');
  downloads.push(response.on('error', () => undefined));
  return response as IncomingMessage;
}

afterEach(() => {
  for (const download of downloads.splice(0)) download.destroy();
  jest.restoreAllMocks();
});

describe('an export', () => {
  it('holds each row once, however many batches they take', async () => {
    const user = await newUser();
    await addEvents(user, 1000);
    await app.database.query(
      `INSERT INTO sessions SELECT (jsonb_populate_record(sessions,
         jsonb_build_object('id', gen_random_uuid(), 'end_reason', 'logout'))).*
       FROM sessions, generate_series(1, 10001) WHERE id = $1`,
      [user.tokens.session_id],
    );
    await app.database.query(
      `INSERT INTO mail_links (token_hash, tenant_id, user_id, purpose, email, email_verified, created_at, expires_at)
       SELECT sha256(n::text::bytea), tenant_id, id, 'disown', n, true, now(), now() + '1 day'
       FROM users, generate_series(1, 499) AS n WHERE id = $1`,
      [user.account.id],
    );
    const [{ count }] = await app.database.query(
      'SELECT count(*)::int FROM audit_events WHERE user_id = $1',
      [user.account.id],
    );

    const { body, headers } = await user.send('GET', EXPORT);

    const counts = (rows: object[], key: string) => [
      rows.length,
      new Set(rows.map((row) => row[key])).size,
    ];
    expect(headers['content-type']).toBe('application/json; charset=utf-8');
    expect(Object.keys(body).join()).toBe(
      'exported_at,user,passkeys,identities,sessions,sign_outs,devices,mail_links,events',
    );
    expect(counts(body.sessions, 'id')).toEqual([10_002, 10_002]);
    expect(counts(body.mail_links, 'email')).toEqual([500, 500]);
    expect(counts(body.events, 'id')).toEqual([count + 1, count + 1]);
  });

  it('reads no further than its reader has, and holds no connection meanwhile', async () => {
    const user = await largeUser();
    const batches = jest.spyOn(app.get(AuditRepository), 'page');
    const download = await startDownload(user);

    const second = await user.send('GET', EXPORT);

    expect([second.outcome, second.headers['retry-after']]).toEqual(['429 rate_limited', '10']);
    expect(batches.mock.calls.length).toBeLessThan(10);
    await eventually(async () => {
      const busy = await app.database.query(
        `SELECT query FROM pg_stat_activity WHERE datname = current_database()
           AND backend_type = 'client backend' AND state <> 'idle' AND pid <> pg_backend_pid()`,
      );
      expect(busy).toEqual([]);
    });
    expect(JSON.parse(await text(download)).events.length).toBeGreaterThan(5000);
  });

  it('waits its turn behind other small ones', async () => {
    const user = await newUser();
    const replies = await Promise.all([user.send('GET', EXPORT), user.send('GET', EXPORT)]);

    expect(replies.map(({ outcome }) => outcome)).toEqual(['200', '200']);
  });

  it('is one of three at most, until a reader vanishes or stalls', async () => {
    const [one, two, three] = [await largeUser(), await largeUser(), await largeUser()];
    const small = await newUser();
    const trySmall = async () => (await small.send('GET', EXPORT)).outcome;
    const [first, second] = [await startDownload(one), await startDownload(two)];
    await startDownload(three);
    expect(await trySmall()).toBe('503 unavailable');

    first.destroy();
    expect(await trySmall()).toBe('200');

    await startDownload(one);
    await app.travel('11s');
    expect(await trySmall()).toBe('200');
    await expect(text(second)).rejects.toThrow('aborted');
  });

  it('breaks the connection, and is logged, when a query fails midway', async () => {
    const user = await largeUser();
    const download = await startDownload(user);
    jest.spyOn(app.get(AuditRepository), 'page').mockRejectedValue(new ApiError('unavailable'));

    await expect(text(download)).rejects.toThrow('aborted');

    jest.restoreAllMocks();
    expect(app.logs.filter((line) => line.includes('An export failed midway'))).toHaveLength(1);
    expect((await startDownload(user)).statusCode).toBe(200);
  });

  it('does not pass for whole when the account was deleted midway', async () => {
    const user = await largeUser();
    const download = await startDownload(user);
    await user.do('DELETE', '/auth/me');

    await expect(text(download)).rejects.toThrow('aborted');
  });
});

it("a user's analytics name a thousand devices and addresses, and count the rest as unknown", async () => {
  const user = await newUser();
  // One of these has the address of the sign-in itself.
  await addEvents(user, 1499);

  const { devices, locations } = await user.do('GET', '/auth/sessions/analytics');

  expect(devices).toHaveLength(1001);
  expect(devices[0]).toEqual({ device_info: 'Unknown device', count: 500 });
  expect(locations).toEqual([
    { location: 'Japan', country: 'JP', count: 1001 },
    { location: 'Unknown location', country: null, count: 499 },
  ]);
});
