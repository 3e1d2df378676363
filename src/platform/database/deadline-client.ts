import { Client } from 'pg';
import { SECOND } from '../clock';
import { afterPendingIo } from '../deadline';
import { cancelStatement } from './cancel-statement';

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

    // A goodbye waits for the server to close its side, and until then keeps the process alive.
    const end = this.end.bind(this) as (...args: unknown[]) => unknown;
    this.end = ((...args: unknown[]) => {
      setTimeout(() => this.connection.stream.destroy(), DATABASE_DEADLINE).unref();
      return end(...args);
    }) as Client['end'];
  }

  private async watch(statement: Promise<unknown>): Promise<unknown> {
    let isRunning = true;
    let givingUp: Promise<void> | undefined;
    const timer = afterPendingIo(DATABASE_DEADLINE, () => {
      if (isRunning) givingUp = this.giveUp();
    });
    try {
      return await statement;
    } finally {
      isRunning = false;
      clearTimeout(timer);
      // Or the pool would hand the connection on, and the next statement be the one cancelled.
      await givingUp;
    }
  }

  /**
   * A server that is waiting for a lock does not notice a hang-up. Left uncancelled, each retry
   * would take up one more of its connections, and land whenever the lock came free.
   */
  private async giveUp(): Promise<void> {
    await cancelStatement(this);
    const { stream } = this.connection;
    if (stream.closed) return;
    await new Promise((resolve) => {
      stream.once('close', resolve).destroy(new Error(`no answer within ${DATABASE_DEADLINE} ms`));
    });
  }
}
