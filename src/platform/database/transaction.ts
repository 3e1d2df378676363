import type { ObjectLiteral, QueryRunner, Repository } from 'typeorm';
import { sha256 } from '../secrets';
import { connectionOf } from './connection';
import { rowsOf, type Sql } from './sql';

/**
 * Makes a transaction that wrote nothing wait for the synchronous standby too. Its result still
 * matters to the caller, as when a retried logout finds the session already revoked, and the
 * standby may not have that data yet. A row lock is the cheapest write that makes COMMIT wait, and
 * the wait covers all earlier commits.
 */
const ENSURE_WRITE = `SELECT FROM deployment
  WHERE pg_current_xact_id_if_assigned() IS NULL FOR KEY SHARE`;

/**
 * The statement that takes a named advisory lock. The name may contain user input, so only its
 * numeric hash goes into the SQL. Keep the hash stable: nodes of different versions run side by
 * side, and must compute the same lock id.
 */
function lockOf(name: string[]): string {
  return `SELECT pg_advisory_xact_lock(${lockIdOf(name)})`;
}

function lockIdOf(name: string[]): bigint {
  return sha256(name.join(' ')).readBigInt64BE();
}

export class Transaction implements Sql {
  private readonly onCommit: (() => void)[] = [];

  private constructor(private readonly runner: QueryRunner) {}

  static async run<T>(
    runner: QueryRunner,
    work: (tx: Transaction) => Promise<T>,
    lockName?: string[],
  ): Promise<T> {
    const tx = new Transaction(runner);
    const connection = await connectionOf(runner);
    // So that `save` and `remove` join this transaction, and do not try to open their own.
    Object.assign(runner, { isTransactionActive: true });
    const result = await connection.transaction(
      () => work(tx),
      lockName && lockOf(lockName),
      ENSURE_WRITE,
    );
    for (const action of tx.onCommit) action();
    return result;
  }

  query<Row>(text: string, parameters?: unknown[]): Promise<Row[]> {
    return rowsOf(this.runner, text, parameters);
  }

  batchedQuery<Row>(text: string, key: unknown[]): Promise<Row[]> {
    return this.query(
      text,
      key.map((part) => [part]),
    );
  }

  join<Entity extends ObjectLiteral>(repository: Repository<Entity>): Repository<Entity> {
    return this.runner.manager.getRepository(repository.target);
  }

  /** Takes the advisory lock called `name`, and holds it until the transaction ends. */
  async lock(...name: string[]): Promise<void> {
    await this.query(lockOf(name));
  }

  /** Like `lock` for each name in turn, in one statement. */
  async lockAll(names: string[][]): Promise<void> {
    const text = 'SELECT count(pg_advisory_xact_lock(id)) FROM unnest($1::bigint[]) AS id';
    await this.query(text, [names.map(lockIdOf)]);
  }

  /** Runs `action` after the commit is confirmed, and before the transaction's promise resolves. */
  afterCommit(action: () => void): void {
    this.onCommit.push(action);
  }
}
