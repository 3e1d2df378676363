import { LatchkeyProcess, latchkey, type Settings } from './latchkey-process';
import { PostgresServer } from './postgres-server';
import { RedisServer } from './redis-server';
import { TestDatabase } from './test-database';

export const METRICS_TOKEN = 'a-metrics-token';

/** Real nodes over a PostgreSQL and a Redis that nothing else uses, and so may be broken. */
export class Deployment {
  readonly postgres = new PostgresServer();
  readonly redis = new RedisServer();
  database!: TestDatabase;
  private readonly nodes: LatchkeyProcess[] = [];

  constructor(private readonly overrides: Settings = {}) {}

  get settings(): Settings {
    return {
      DATABASE_URL: this.database.url,
      REDIS_URL: this.redis.url,
      SECRET_KEY: 'a secret key that every node shares',
      RATE_LIMITS: 'off',
      METRICS_TOKEN,
      ...this.overrides,
    };
  }

  /** Starts the stores, with an empty database. */
  async start() {
    await this.redis.start();
    await this.postgres.start();
    await this.reset();
    return this;
  }

  /** Ends every node, and moves on to another empty database. */
  async reset() {
    await this.killNodes();
    await this.mend();
    this.database = await TestDatabase.create(this.postgres.url);
  }

  /** Brings back whichever store is stopped or paused. */
  async mend() {
    this.postgres.resume();
    this.redis.resume();
    await Promise.all([this.postgres.start(), this.redis.start()]);
  }

  startNode(settings: Settings = {}) {
    const node = new LatchkeyProcess({ ...this.settings, ...settings });
    this.nodes.push(node);
    return node.start();
  }

  /** All at once. */
  startNodes(count: number, settings?: Settings) {
    return Promise.all(Array.from({ length: count }, () => this.startNode(settings)));
  }

  /** Runs a command, and resolves to what it printed. */
  async command(args: string[], settings: Settings = {}) {
    const { code, stdout, stderr } = await latchkey(args, { ...this.settings, ...settings });
    if (code !== 0) throw new Error(`latchkey ${args.join(' ')} exited with ${code}: ${stderr}`);
    return stdout;
  }

  /** What a backup taken now would restore to. No node may be running. */
  copyDatabase() {
    return TestDatabase.create(this.postgres.url, this.database.name);
  }

  /** `from` is a table, with any WHERE clause. */
  async count(from: string, parameters?: unknown[]): Promise<number> {
    return (await this.database.query(`SELECT count(*)::int FROM ${from}`, parameters))[0].count;
  }

  async stop() {
    await this.killNodes();
    await Promise.all([this.redis.stop(), this.postgres.stop()]);
  }

  private async killNodes() {
    await Promise.all(this.nodes.splice(0).map((node) => node.stop('SIGKILL')));
  }
}

/** A deployment for the enclosing `describe`. */
export function useDeployment(settings?: Settings) {
  const deployment = new Deployment(settings);
  beforeAll(() => deployment.start());
  afterAll(() => deployment.stop());
  return deployment;
}
