import { join } from 'node:path';
import { DEFAULT_RATES } from '../../src/platform/config/rates';
import { migrate } from '../../src/platform/database/migrate';
import { freePort } from '../../src/platform/embedded-postgres/free-port';
import { bodyOf } from '../../test/support/api';
import { Daemon } from '../../test/support/daemon';
import { eventually } from '../../test/support/eventually';
import { latchkey, LatchkeyProcess, type Settings } from '../../test/support/latchkey-process';
import { Population } from '../../test/support/population';
import { PostgresServer } from '../../test/support/postgres-server';
import { RedisServer } from '../../test/support/redis-server';
import { TestDatabase } from '../../test/support/test-database';
import { mapConcurrently } from './callers';
import { pin } from './cores';
import type { Pace } from './pace';
import type { Server } from './rounds';

export const PEERS = join(__dirname, '../peers');

/** All else is at its default. Rate limits are raised, and still counted. */
export const SETTINGS = {
  SECRET_KEY: 'a secret key that only the benchmark uses',
  TRUST_PROXY: '127.0.0.1',
  ...Object.fromEntries(
    Object.keys(DEFAULT_RATES).map((name) => [`RATE_LIMIT_${name.toUpperCase()}`, '10000000/1m']),
  ),
};

export type Node = Awaited<ReturnType<Lab['node']>>;

/** The servers of one part of the benchmark. Those being measured share one core, and have it alone. */
export class Lab {
  private readonly postgres = new PostgresServer();
  private readonly redis = new RedisServer();
  private readonly servers: { stop(signal: NodeJS.Signals): Promise<unknown> }[] = [];

  constructor(
    readonly pace: Pace,
    readonly serverCore: string,
  ) {}

  async redisUrl() {
    return (await this.redis.start()).url;
  }

  async emptyDatabase() {
    return TestDatabase.create((await this.postgres.start()).url);
  }

  /** With Latchkey's schema. */
  async database() {
    const database = await this.emptyDatabase();
    await migrate(database.url);
    return database;
  }

  /** Runs a `latchkey` command, and resolves to its JSON. */
  async command(database: TestDatabase, ...args: string[]) {
    const settings = { ...SETTINGS, DATABASE_URL: database.url };
    const { code, stdout, stderr } = await latchkey([...args, '--json'], settings);
    if (code !== 0) throw new Error(stderr);
    return JSON.parse(stdout);
  }

  async node(database: TestDatabase, settings?: Settings) {
    const process = new LatchkeyProcess({ ...SETTINGS, DATABASE_URL: database.url, ...settings });
    this.servers.push(process);
    const { api, pid } = await process.start();
    pin(pid, this.serverCore);
    return {
      api,
      pid,
      url: api.url,
      stop: () => process.stop(),
      pause: () => process.pause(),
      resume: async () => {
        process.resume();
        await eventually(async () => bodyOf(await api.get('/health/ready')));
      },
    };
  }

  /** A node over a database of its own, and the tokens of the sessions in it. */
  async nodeWithSessions(settings?: Settings) {
    const database = await this.database();
    const population = await Population.fill(database, { sessions: this.pace.sessions });
    const node = await this.node(database, settings);
    const sessions = await mapConcurrently(population.everySession(), (session) =>
      node.api.refresh(session, Population.DEVICE),
    );
    return { node, database, population, sessions };
  }

  /** Runs a file of bench/peers. */
  async peer(name: string, options: object = {}): Promise<Server> {
    const port = await freePort();
    const command = [
      ...['NODE_ENV=production', 'taskset', '--cpu-list', this.serverCore],
      ...[process.execPath, join(PEERS, `${name}.mjs`), JSON.stringify({ port, ...options })],
    ];
    const daemon = await Daemon.start('env', command, port);
    this.servers.push(daemon);
    return {
      url: `http://127.0.0.1:${port}`,
      pause: () => daemon.signal('SIGSTOP'),
      resume: async () => daemon.signal('SIGCONT'),
    };
  }

  async close() {
    await Promise.all(this.servers.splice(0).map((server) => server.stop('SIGKILL')));
    await Promise.all([this.redis.stop(), this.postgres.stop()]);
  }
}
