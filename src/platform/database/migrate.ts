import { DataSource, MigrationExecutor, QueryFailedError } from 'typeorm';
import { MIGRATIONS } from '../../../migrations';
import { SECOND } from '../clock';
import { describeUrl } from '../config/describe-url';
import { withDeadline } from '../deadline';
import { reasonOf, UsageError } from '../errors/usage-error';

const OLDEST_POSTGRES = 15;
const CONNECT_DEADLINE = 5 * SECOND;

/**
 * Applies the pending migrations in one transaction, and returns their names. Nodes that start
 * together take turns. The connection is its own, since a migration may outlast any deadline.
 */
export async function migrate(url: string): Promise<string[]> {
  const source = await connect(url);
  const runner = source.createQueryRunner();
  try {
    await checkServer(source);
    await runner.startTransaction();
    await runner.query(`SET LOCAL idle_in_transaction_session_timeout = '30s'`);
    await runner.query(`SELECT pg_advisory_xact_lock(hashtextextended('migrations', 0))`);
    const applied = await new MigrationExecutor(source, runner).executePendingMigrations();
    await runner.commitTransaction();
    return applied.map(({ name }) => name);
  } catch (error) {
    if (!(error instanceof QueryFailedError)) throw error;
    throw new UsageError(
      `Cannot migrate ${describeUrl(url)} (${reasonOf(error)}). Nothing was changed. ` +
        'DATABASE_URL must name a database that only Latchkey uses, and a user who may create tables.',
    );
  } finally {
    await source.destroy();
  }
}

async function connect(url: string): Promise<DataSource> {
  const source = new DataSource({
    type: 'postgres',
    url,
    migrations: MIGRATIONS,
    installExtensions: false,
    connectTimeoutMS: CONNECT_DEADLINE,
    poolErrorHandler: () => undefined,
    // TypeORM prints a failed migration whatever `logging` says; this logger does not.
    logger: 'debug',
  });
  try {
    return await withDeadline(source.initialize(), 2 * CONNECT_DEADLINE);
  } catch (error) {
    throw new UsageError(
      `Cannot connect to ${describeUrl(url)} (${reasonOf(error)}). ` +
        'Check that PostgreSQL is running and that DATABASE_URL is right.',
    );
  }
}

async function checkServer(source: DataSource): Promise<void> {
  const [{ major, encoding }] = await source.query<[{ major: number; encoding: string }]>(
    `SELECT current_setting('server_version_num')::int / 10000 AS major,
            current_setting('server_encoding') AS encoding`,
  );
  if (major < OLDEST_POSTGRES) {
    throw new UsageError(
      `DATABASE_URL names PostgreSQL ${major}. Latchkey needs ${OLDEST_POSTGRES} or later.`,
    );
  }
  if (encoding !== 'UTF8' && encoding !== 'SQL_ASCII') {
    throw new UsageError(`The database's encoding is ${encoding}. Create it with ENCODING 'UTF8'.`);
  }
}
