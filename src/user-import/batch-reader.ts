import { setImmediate } from 'node:timers/promises';
import { BATCH_SIZE } from '../platform';

/** Groups a stream into batches, and can read one ahead. */
export class BatchReader<T> {
  private ahead: Promise<T[]> | undefined;

  constructor(private readonly items: AsyncIterator<T>) {}

  /** Empty at the end of the stream. */
  next(): Promise<T[]> {
    const batch = this.ahead ?? this.read();
    this.ahead = undefined;
    return batch;
  }

  /**
   * Call just before a slow statement. Reading waits until the statement is on its way, and so
   * overlaps the database's work, which is about half of an import's.
   */
  readAhead(): void {
    this.ahead = setImmediate().then(() => this.read());
    // `next` reports the failure, after the batch in hand has been stored.
    this.ahead.catch(() => undefined);
  }

  private async read(): Promise<T[]> {
    const batch: T[] = [];
    while (batch.length < BATCH_SIZE) {
      const item = await this.items.next();
      if (item.done) break;
      batch.push(item.value);
    }
    return batch;
  }
}
