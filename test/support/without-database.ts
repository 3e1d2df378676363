import { Client } from 'pg';
import type { TestDatabase } from './test-database';

/** Runs `work` while this one database has no connections and takes none. */
export async function withoutDatabase({ name }: TestDatabase, work: () => Promise<void>) {
  const server = new Client(process.env.TEST_DATABASE_URL);
  await server.connect();
  try {
    await server.query(`ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
    await server.query(
      'SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = $1',
      [name],
    );
    await work();
  } finally {
    await server.query(`ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);
    await server.end();
  }
}
