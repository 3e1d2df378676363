import { Client } from 'pg';
import { SECOND } from '../clock';
import { afterPendingIo } from '../deadline';

/** The longest wait for a connection, and then for each statement. */
export const DATABASE_DEADLINE = 2 * SECOND;

/**
 * Hangs up on a server that has gone silent. pg's own `query_timeout` would hand the connection
 * back to the pool with the statement still running, and the next caller would queue behind it.
 */
export class DeadlineClient extends Client {
  constructor(...settings: ConstructorParameters<typeof Client>) {
    super(...settings);
    // Whoever holds the connection hears of a failure through its statement. Between holders
    // there may be no listener, and an 'error' event with no listener ends the process.
    this.on('error', () => undefined);

    const query = this.query.bind(this) as (...args: unknown[]) => Promise<unknown>;
    this.query = ((...args: unknown[]) => this.watch(query(...args))) as Client['query'];
  }

  private async watch(statement: Promise<unknown>): Promise<unknown> {
    let isRunning = true;
    const timer = afterPendingIo(DATABASE_DEADLINE, () => {
      if (!isRunning) return;
      this.connection.stream.destroy(new Error(`no answer within ${DATABASE_DEADLINE} ms`));
    });
    try {
      return await statement;
    } finally {
      isRunning = false;
      clearTimeout(timer);
    }
  }
}
