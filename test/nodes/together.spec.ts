import { MIGRATIONS } from '../../migrations';
import { BATCH_SIZE } from '../../src/platform/database/batches';
import { useDeployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import type { LatchkeyProcess } from '../support/latchkey-process';
import { describeWith } from '../support/needs';
import { metricsOf, untilAllAnswer } from './observe';

describeWith('redis-server')('three nodes that start at once on an empty database', () => {
  const deployment = useDeployment({ CLEANUP_INTERVAL: '1s' });
  let nodes: LatchkeyProcess[];
  beforeAll(async () => (nodes = await deployment.startNodes(3)));

  it('make one schema, one signing key and one default tenant', async () => {
    expect(await deployment.count('migrations')).toBe(MIGRATIONS.length);
    expect(await deployment.count('tenants')).toBe(1);
    expect(await deployment.count('signing_keys')).toBe(1);
    expect(await deployment.count(`audit_events WHERE type = 'key.created'`)).toBe(1);
    await untilAllAnswer('200', nodes, await nodes[0].api.signIn());
  });

  it('share out a large purge in batches, do each part once, and keep serving', async () => {
    const expired = 30 * BATCH_SIZE;
    let live = await nodes[0].api.signIn();
    await deployment.database.query(
      `INSERT INTO sessions
       SELECT copy.* FROM sessions AS original, generate_series(1, $2) AS n,
         jsonb_populate_record(original, jsonb_build_object(
           'id', md5(n::text), 'user_id', 'gone-' || n,
           'last_activity', now() - interval '9 days', 'ends_at', now() - interval '2 days'
         )) AS copy
       WHERE original.id = $1`,
      [live.session_id, expired],
    );

    for (let turn = 0; await deployment.count('sessions WHERE ends_at < now()'); turn++) {
      live = await nodes[turn % 3].api.refresh(live);
    }

    const [events] = await deployment.database.query(
      `SELECT count(*)::int AS total, count(DISTINCT session_id)::int AS sessions
       FROM audit_events WHERE type = 'session.expired'`,
    );
    expect(events).toEqual({ total: expired, sessions: expired });
    const [batches] = await deployment.database.query(
      `SELECT sum((details ->> 'count')::int)::int AS total, max((details ->> 'count')::int) AS largest
       FROM audit_events WHERE type = 'sessions.purged'`,
    );
    expect(batches).toEqual({ total: expired, largest: BATCH_SIZE });
    for (const node of nodes) {
      await eventually(async () =>
        expect((await metricsOf(node))['job_runs_total{name="purge",result="ok"}']).toBeDefined(),
      );
    }
  }, 120_000);
});
