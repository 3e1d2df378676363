import type { QueryRunner } from 'typeorm';
import { sha256 } from '../secrets';
import { DATABASE_DEADLINE } from './deadline-client';
import { type Manager, rowsOf, type Sql } from './sql';

// A node that is paused or cut off must not keep its locks. These are set per transaction because
// PgBouncer neither accepts them at start-up nor keeps them for a session.
const BEGIN = `BEGIN;
  SET LOCAL statement_timeout = ${DATABASE_DEADLINE};
  SET LOCAL idle_in_transaction_session_timeout = ${2 * DATABASE_DEADLINE}`;

/**
 * A name may hold a user's text, so only its hash, a number, goes into the statement. Nodes of
 * different versions run side by side, and must agree on that number.
 */
function lockOf(name: string[]): string {
  return `SELECT pg_advisory_xact_lock(${sha256(name.join(' ')).readBigInt64BE()})`;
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
    let result: T;
    try {
      // One round trip, where TypeORM's own methods would take three.
      await runner.query(lockName ? `${BEGIN}; ${lockOf(lockName)}` : BEGIN);
      result = await work(tx);
      await runner.query('COMMIT');
    } catch (error) {
      // If this fails the connection is gone, and the server has rolled back by itself.
      await runner.query('ROLLBACK').catch(() => undefined);
      throw error;
    }
    for (const action of tx.onCommit) action();
    return result;
  }

  query<Row>(text: string, parameters?: unknown[]): Promise<Row[]> {
    return rowsOf(this.runner, text, parameters);
  }

  lookUp<Row>(text: string, key: unknown[]): Promise<Row[]> {
    return this.query(
      text,
      key.map((part) => [part]),
    );
  }

  use<T>(work: (manager: Manager) => Promise<T>): Promise<T> {
    return work(this.runner.manager);
  }

  /** Waits for the lock of that name, and holds it until the transaction ends. */
  async lock(...name: string[]): Promise<void> {
    await this.query(lockOf(name));
  }

  /** Runs once the commit is certain, and before the transaction's caller goes on. */
  afterCommit(action: () => void): void {
    this.onCommit.push(action);
  }
}
