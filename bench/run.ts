import { rmSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { table } from '../src/cli/output';
import { readConfig } from '../src/platform/config/config';
import { DEFAULT_RATES } from '../src/platform/config/rates';
import type { Api, Tokens } from '../test/support/api';
import { LatchkeyProcess, type Settings } from '../test/support/latchkey-process';
import { findProgram } from '../test/support/needs';
import { RedisServer } from '../test/support/redis-server';
import { scratchFolder } from '../test/support/scratch';
import type { Row } from './figures';
import { revocationDelay } from './revocation-delay';
import { verifyRate } from './verify-rate';

const SESSIONS = 1000;
const DEFAULTS = readConfig({});
const RAISED_LIMITS = Object.fromEntries(
  Object.keys(DEFAULT_RATES).map((name) => [`RATE_LIMIT_${name.toUpperCase()}`, '1000000/1m']),
);

const running: { stop(): Promise<unknown> }[] = [];

async function stopAll() {
  for (const server of running.toReversed()) await server.stop();
}

async function measure(): Promise<Row[]> {
  const DATA_DIR = scratchFolder();
  const startNode = (settings?: Settings) => {
    const node = new LatchkeyProcess({ DATA_DIR, ...RAISED_LIMITS, ...settings });
    running.push(node);
    return node.start();
  };
  const twoNodes = async (settings?: Settings) => {
    const [revoker, checker] = [await startNode(settings), await startNode(settings)];
    return { revoker: revoker.api, checker: checker.api };
  };

  console.error(`Opening ${SESSIONS} sessions…`);
  const node = await startNode();
  const sessions = await openSessions(node.api);

  console.error('Measuring token checks…');
  const rate = await verifyRate(node, sessions);

  console.error('Measuring revocations with Redis…');
  await stopAll();
  const redis = new RedisServer();
  running.push(redis);
  await redis.start();
  const withRedis = await revocationDelay({
    measure: 'Revocation reaches another node, with Redis',
    ...(await twoNodes({ REDIS_URL: redis.url })),
    sessions: sessions.splice(0, 500),
    maxPause: 5,
    target: 25,
  });

  console.error('Measuring revocations without Redis…');
  await stopAll();
  const withoutRedis = await revocationDelay({
    measure: 'Revocation reaches another node, without Redis',
    ...(await twoNodes()),
    sessions: sessions.splice(0, 150),
    maxPause: DEFAULTS.revocationMaxStaleness / 4,
    target: DEFAULTS.revocationMaxStaleness,
  });
  return [rate, withRedis, withoutRedis];
}

async function openSessions(api: Api) {
  const perUser = DEFAULTS.defaultPolicy.maxSessionsPerUser;
  const sessions: Tokens[] = [];
  while (sessions.length < SESSIONS) {
    const account = await api.register();
    sessions.push(
      ...(await Promise.all(Array.from({ length: perUser }, () => api.signIn(account)))),
    );
  }
  return sessions;
}

async function main() {
  const missing = ['wrk', 'redis-server'].filter((program) => !findProgram(program));
  if (missing.length > 0) {
    console.error(`The benchmark needs ${missing.join(' and ')} on PATH.`);
    console.error(`On Debian or Ubuntu: apt-get install ${missing.join(' ')}`);
    process.exit(1);
  }

  const scratch = (process.env.TEST_SCRATCH = scratchFolder());
  const interrupted = new Promise<never>((_resolve, reject) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => reject('Interrupted.'));
  });
  try {
    const rows = await Promise.race([measure(), interrupted]);
    console.log(`\n${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.version}`);
    console.log(table(rows.map(({ isMet, ...row }) => ({ ...row, met: isMet ? 'yes' : 'NO' }))));
    process.exitCode = rows.every(({ isMet }) => isMet) ? 0 : 1;
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  } finally {
    await stopAll();
    rmSync(scratch, { recursive: true, force: true });
  }
}

void main();
