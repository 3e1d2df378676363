import { spawn } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { LATCHKEY } from '../test/support/latchkey-process';
import { scratchFolder } from '../test/support/scratch';
import type { TestDatabase } from '../test/support/test-database';
import { type Row, timed, whole } from './figures';
import { pin } from './harness/cores';
import { type Lab, SETTINGS } from './harness/lab';
import { bearer, Wrk } from './harness/wrk';

const MIN_RATE = 5000;
const MAX_MEMORY_GROWTH = 1.1;
const MAX_P99_GROWTH = 3;
const A_DAY = 86_400;

export async function importRate(lab: Lab): Promise<Row[]> {
  const users = lab.pace.rows;
  const alone = async (count: number) =>
    runImport(await lab.database(), await writeExport(count), count, lab.serverCore);
  const small = await alone(users / 10);
  const { seconds, megabytes } = await alone(users);
  const growth = megabytes / small.megabytes;
  return [
    {
      measure: `import of ${whole(users)} users`,
      result: `${whole(users / seconds)}/s; ${seconds.toFixed(1)} s`,
      target: `${whole(MIN_RATE)}/s or more`,
      isMet: users / seconds >= MIN_RATE,
    },
    {
      measure: 'peak memory of that import / for a tenth',
      result: `${growth.toFixed(2)}; ${whole(megabytes)} MB and ${whole(small.megabytes)} MB`,
      target: `${MAX_MEMORY_GROWTH} or less`,
      isMet: growth <= MAX_MEMORY_GROWTH,
    },
  ];
}

/** The node has its own core. The command shares the other with PostgreSQL and the load. */
export async function importUnderLoad(lab: Lab): Promise<Row[]> {
  const users = lab.pace.rows / 10;
  const file = await writeExport(users);
  const { node, database, sessions } = await lab.nodeWithSessions();
  const checks = new Wrk(`${node.url}/auth/verify`, sessions.map(bearer));
  await checks.run(lab.pace.warmUp);
  const normal = await checks.run(lab.pace.warmUp);

  const done = new AbortController();
  const [{ p99 }] = await Promise.all([
    checks.run(A_DAY, done.signal),
    runImport(database, file, users).finally(() => done.abort()),
  ]);
  const growth = p99 / normal.p99;
  return [
    {
      measure: `p99 of verify during an import of ${whole(users)} users / before it`,
      result: `${growth.toFixed(2)}; ${p99.toFixed(1)} ms and ${normal.p99.toFixed(1)} ms`,
      target: `${MAX_P99_GROWTH} or less`,
      isMet: growth <= MAX_P99_GROWTH,
    },
  ];
}

/** Ids and addresses are in random order, which is the hardest for the indexes. One in ten has TOTP. */
async function writeExport(users: number) {
  const row = (index: number) => {
    const email = `${randomBytes(6).toString('hex')}.${index}@example${index % 50}.com`;
    const hash = `$2b$10$${randomBytes(27).toString('hex').slice(1)}`;
    const totp = index % 10 === 0 ? 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP' : '';
    return `${randomUUID()},${email},true,${hash},User ${index},staff,${totp},2021-03-04T05:06:07Z\n`;
  };
  function* text() {
    yield 'id,email,email_verified,password_hash,name,groups,totp_secret,created_at\n';
    for (let start = 0; start < users; start += 1000)
      yield Array.from({ length: Math.min(1000, users - start) }, (_, at) => row(start + at)).join(
        '',
      );
  }
  const file = join(scratchFolder(), 'users.csv');
  await writeFile(file, text());
  return file;
}

/** The time includes the command's start-up. */
async function runImport(database: TestDatabase, file: string, users: number, core?: string) {
  const cwd = scratchFolder();
  const child = spawn(process.execPath, [LATCHKEY, 'user', 'import', file, '--from', 'csv'], {
    cwd,
    env: { ...SETTINGS, DATABASE_URL: database.url, DATA_DIR: cwd },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  if (core) pin(child.pid!, core);

  let megabytes = 0;
  const sampler = setInterval(() => {
    const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'));
    if (peak) megabytes = Number(peak[1]) / 1024;
  }, 100);
  const millis = await timed(() => once(child, 'exit').finally(() => clearInterval(sampler)));

  const [{ count }] = await database.query(
    `SELECT count(*)::int FROM users WHERE origin = 'imported'`,
  );
  if (child.exitCode !== 0 || count !== users)
    throw new Error(`The import stored ${count} of ${users} users.`);
  return { seconds: millis / 1000, megabytes };
}
