import { type Client, type ClientConfig, DatabaseError, type QueryResult } from 'pg';
import type { QueryRunner } from 'typeorm';
import { SECOND } from '../clock';
import { DATABASE_DEADLINE, DeadlineClient, StatementTimeoutError } from './deadline-client';
import type { Endpoint, Endpoints } from './endpoints';
import { DatabaseOutage, WRITE_FAULTS } from './outage';
import { BEGIN, SESSION_SETTINGS } from './session-settings';
import { SERVER_ROLE, type ServerRole, STALLED_COMMIT, type WriteMonitor } from './write-monitor';

/**
 * Longer than the idle-in-transaction timeout, so that the server has already aborted the
 * transaction if a delayed COMMIT arrives after we answered 503.
 */
const COMMIT_DEADLINE = DATABASE_DEADLINE + SECOND / 2;
const READ_ONLY_TRANSACTION = '25006';

/** A statement that needs no transaction: a SELECT, after any comment and opening parentheses. */
const READ = /^(\/\*[^*]*\*\/)?[\s(]*SELECT\b/i;

/**
 * SQLSTATEs of transient errors: a lost connection, a deadlock, insufficient resources, a shutdown
 * or timeout, an I/O error, an unavailable lock.
 */
const TRANSIENT_SQLSTATES = /^(08|40|53|57|58|25P03|25P04|55P03)/;

export interface ConnectionOptions extends ClientConfig {
  endpoints: Endpoints;
  monitor: WriteMonitor;
}

export function connectionOf(runner: QueryRunner): Promise<Connection> {
  return runner.connect() as Promise<Connection>;
}

/**
 * A pooled connection to the primary. Every write runs in an explicit transaction, so it commits
 * only if this node is still waiting when the statement returns. An autocommit statement could be
 * held up in a stalled network link, and take effect long after its caller got a 503.
 */
export class Connection extends DeadlineClient {
  private readonly endpoints: Endpoints;
  private readonly endpoint: Endpoint;
  private readonly monitor: WriteMonitor;
  private generation = 0;
  private isInTransaction = false;
  private wasCommitCutShort = false;

  constructor({ endpoints, monitor, ...config }: ConnectionOptions) {
    super({ ...config, ...endpoints.current });
    this.endpoints = endpoints;
    this.endpoint = endpoints.current;
    this.monitor = monitor;

    // If someone cancels the wait for the synchronous standby, COMMIT still reports success. This
    // warning is the only sign that the commit may not be replicated.
    this.on('notice', ({ routine }) => {
      if (routine === 'SyncRepWaitForLSN') this.wasCommitCutShort = true;
    });
    // These overrides support only the call signatures that pg's pool and TypeORM use.
    this.connect = ((done: (error?: unknown) => void) => {
      this.open().then(done, done);
    }) as Client['connect'];
    this.query = ((text: string, values?: unknown[]) =>
      this.isInTransaction || READ.test(text)
        ? this.run(text, values)
        : this.transaction(() => this.run(text, values))) as Client['query'];
  }

  get isStale(): boolean {
    return this.generation < this.monitor.generation;
  }

  /** `first` is sent with BEGIN and `last` with COMMIT, which saves their round trips. */
  async transaction<T>(work: () => Promise<T>, first = '', last = ''): Promise<T> {
    await this.checkReplication();
    this.isInTransaction = true;
    try {
      await this.run(`${BEGIN}; ${first}`);
      const result = await work();
      await this.commit(last);
      return result;
    } catch (error) {
      // If this fails the connection is gone, and the server has rolled back by itself.
      await this.run('ROLLBACK').catch(() => undefined);
      throw error;
    } finally {
      this.isInTransaction = false;
    }
  }

  /** Rejects if the server cannot take writes, as far as can be checked without writing. */
  async checkWritable(): Promise<void> {
    await this.checkRole();
    await this.checkReplication();
  }

  private async open(): Promise<void> {
    try {
      await super.connect();
      await this.run(SESSION_SETTINGS);
      await this.checkRole();
      this.generation = this.monitor.generation;
    } catch (error) {
      this.endpoints.noteFailure(this.endpoint, error);
      void this.end();
      throw error;
    }
  }

  private async checkRole(): Promise<void> {
    const { rows } = await this.run(`SELECT ${SERVER_ROLE}`);
    this.monitor.checkRole(rows[0] as ServerRole);
  }

  private checkReplication(): Promise<void> {
    return this.monitor.checkReplication(
      async () => (await this.run(STALLED_COMMIT)).rowCount === 1,
    );
  }

  /**
   * A COMMIT is never cancelled. While it waits for a synchronous standby, its changes are
   * invisible to other sessions. Cancelling the wait would expose changes that a failover can still
   * lose.
   */
  private async commit(last: string): Promise<void> {
    try {
      await this.send(`${last}; COMMIT`, [], { deadline: COMMIT_DEADLINE, mayCancel: false });
      if (!this.wasCommitCutShort) return;
    } catch (error) {
      if (!(error instanceof StatementTimeoutError)) throw this.diagnose(error);
    }
    this.monitor.noteCommitInDoubt();
    throw new DatabaseOutage(
      'The database did not confirm a commit. It may be waiting for its synchronous standby.',
    );
  }

  private async run(text: string, values?: unknown[]): Promise<QueryResult> {
    try {
      return await this.send(text, values);
    } catch (error) {
      throw this.diagnose(error);
    }
  }

  /** Wraps a transient error in a `DatabaseOutage`, and returns any other unchanged. */
  private diagnose(error: unknown): unknown {
    if (error instanceof StatementTimeoutError) {
      // The other connections are probably dead too, and each would make a request wait out its
      // deadline.
      if (error.isSilent) this.monitor.dropConnections();
      return error;
    }
    const code = error instanceof DatabaseError ? (error.code ?? '') : undefined;
    if (code === READ_ONLY_TRANSACTION) {
      this.monitor.dropConnections();
      return new DatabaseOutage(WRITE_FAULTS.read_only, { cause: error });
    }
    const isPassing = code === undefined || TRANSIENT_SQLSTATES.test(code);
    return isPassing ? new DatabaseOutage('', { cause: error }) : error;
  }
}
