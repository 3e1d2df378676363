import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, DatabaseError } from 'pg';
import { lock } from 'proper-lockfile';
import { SECOND } from '../clock';
import { storedSecret } from '../data-dir';
import { installBinaries, removeOtherBinaries } from './binaries';
import { Cluster, SUPERUSER } from './cluster';
import { freePort } from './free-port';
import { Leases } from './leases';

/** Whether this process is `latchkey serve`, or a command that does one thing and exits. */
export type Role = 'server' | 'command';

const STARTING_OR_STOPPING = '57P03';

/**
 * The PostgreSQL in `DATA_DIR`, shared by every process that uses that folder. The first one in
 * starts it and the last one out stops it. One left behind by `kill -9` is adopted by the next
 * server; a command uses it and leaves it as it found it.
 */
export class EmbeddedPostgres {
  private constructor(
    readonly url: string,
    readonly close: () => Promise<void>,
  ) {}

  static async open(dataDir: string, role: Role): Promise<EmbeddedPostgres> {
    const home = join(dataDir, 'postgres');
    await mkdir(home, { recursive: true, mode: 0o700 });

    return exclusively(home, async () => {
      const password = await storedSecret(join(home, 'password'));
      const urlOf = (port: number): string =>
        `postgres://${SUPERUSER}:${password}@127.0.0.1:${port}/postgres`;
      const binaries = await installBinaries(home);
      const cluster = new Cluster(home, binaries);
      await cluster.prepare(password);

      const lastPort = await cluster.lastPort();
      const wasRunning = lastPort !== undefined && (await answers(urlOf(lastPort)));
      const port = wasRunning ? lastPort : await freePort();
      if (!wasRunning) {
        await removeOtherBinaries(home, binaries);
        await cluster.start(port);
      }

      const leases = new Leases(join(home, 'leases'));
      await leases.take();
      const isGuest = role === 'command' && wasRunning && !(await leases.isHeldByOthers());

      return new EmbeddedPostgres(urlOf(port), () =>
        exclusively(home, async () => {
          await leases.release();
          if (isGuest || (await leases.isHeldByOthers())) return;
          if (await answers(urlOf((await cluster.lastPort()) ?? port))) await cluster.stop();
        }),
      );
    });
  }
}

async function exclusively<T>(home: string, work: () => Promise<T>): Promise<T> {
  const release = await lock(home, {
    lockfilePath: join(home, 'lock'),
    stale: 5 * SECOND,
    retries: { retries: 900, factor: 1, minTimeout: 100 },
  });
  try {
    return await work();
  } finally {
    await release();
  }
}

/** Asks the server itself: after a reboot, its process id and its port may be someone else's. */
async function answers(url: string): Promise<boolean> {
  for (let tries = 0; tries < 300; tries++) {
    const client = new Client({ connectionString: url, connectionTimeoutMillis: 3 * SECOND });
    try {
      await client.connect();
      await client.end();
      return true;
    } catch (error) {
      if (!(error instanceof DatabaseError) || error.code !== STARTING_OR_STOPPING) break;
      await sleep(200);
    }
  }
  return false;
}
