import { bodyOf } from '../test/support/api';
import { Population } from '../test/support/population';
import { type Row, timed, whole } from './figures';
import { mapConcurrently } from './harness/callers';
import type { Lab } from './harness/lab';
import { bearer, Wrk } from './harness/wrk';

const MAX_TIME_PER_ROW = 1.5;
const MAX_P99_GROWTH = 3;
const A_DAY = 86_400;

interface Job {
  name: string;
  method: string;
  path: string;
  hasRunOut?: boolean;
}

export function purge(lab: Lab) {
  const job = { name: 'purge', method: 'POST', path: '/admin/cleanup' };
  return compare(lab, { ...job, hasRunOut: true }, lab.pace.rows);
}

export function signOut(lab: Lab) {
  const job = { name: 'sign-out', method: 'DELETE', path: '/admin/sessions' };
  return compare(lab, job, lab.pace.rows / 10);
}

async function compare(lab: Lab, job: Job, sessions: number): Promise<Row[]> {
  const small = await runUnderLoad(lab, job, sessions / 10);
  const { seconds, normalP99, p99 } = await runUnderLoad(lab, job, sessions);
  const timePerRow = seconds / 10 / small.seconds;
  const growth = p99 / normalP99;
  return [
    {
      measure: `${job.name} of ${whole(sessions)} sessions, time a row / for a tenth`,
      result: `${timePerRow.toFixed(2)}; ${seconds.toFixed(1)} s and ${small.seconds.toFixed(1)} s`,
      target: `${MAX_TIME_PER_ROW} or less`,
      isMet: timePerRow <= MAX_TIME_PER_ROW,
    },
    {
      measure: `p99 of verify during the ${job.name} / before it`,
      result: `${growth.toFixed(2)}; ${p99.toFixed(1)} ms and ${normalP99.toFixed(1)} ms`,
      target: `${MAX_P99_GROWTH} or less`,
      isMet: growth <= MAX_P99_GROWTH,
    },
  ];
}

/** Runs the job in one tenant, while the same node checks another's tokens as fast as it can. */
async function runUnderLoad(lab: Lab, job: Job, sessions: number) {
  const [database, tenant] = [await lab.database(), 'bulk'];
  await lab.command(database, 'tenant', 'create', tenant);
  const bystanders = await Population.fill(database, { sessions: lab.pace.sessions });
  const affected = await Population.fill(database, { sessions, tenant, hasRunOut: job.hasRunOut });
  const account = { ...affected.account(0), tenant };
  await database.query(`UPDATE users SET role = 'admin' WHERE id = $1`, [account.id]);
  await database.query('CHECKPOINT');

  const { api, url, stop } = await lab.node(database);
  const tokens = await mapConcurrently(bystanders.everySession(), (session) =>
    api.refresh(session, Population.DEVICE),
  );
  const checks = new Wrk(`${url}/auth/verify`, tokens.map(bearer));
  await checks.run(lab.pace.turn);
  const normal = await checks.run(lab.pace.warmUp);

  const admin = await api.signIn(account, Population.DEVICE);
  const as = { token: admin.access_token, ...Population.DEVICE };
  const done = new AbortController();
  const [meanwhile, millis] = await Promise.all([
    checks.run(A_DAY, done.signal),
    timed(() => api.request(job.method, job.path, as).then(bodyOf)).finally(() => done.abort()),
  ]);
  await stop();

  // Not by the reply's count, since the node's scheduled purge may have done a share.
  const [{ left }] = await database.query(
    `SELECT count(*)::int AS left FROM sessions JOIN tenants ON tenants.id = tenant_id
     WHERE slug = $1 AND end_reason IS NULL AND sessions.id <> $2`,
    [tenant, admin.session_id],
  );
  if (left > 0) throw new Error(`The ${job.name} left ${left} sessions.`);
  return { seconds: millis / 1000, normalP99: normal.p99, p99: meanwhile.p99 };
}
