import { latest } from '../clock';

/**
 * Small enough that no statement holds locks for long, or delays token checks by more than a few
 * milliseconds.
 */
export const BATCH_SIZE = 250;

/** For a multi-row insert, since a statement takes at most 65,535 parameters. */
export function* batchesOf<T>(items: T[]): Generator<T[]> {
  for (let start = 0; start < items.length; start += BATCH_SIZE) {
    yield items.slice(start, start + BATCH_SIZE);
  }
}

/** Repeats `step`, which returns how many rows it handled, until a batch comes back short. */
export async function inBatches(step: () => Promise<number>, stop?: AbortSignal): Promise<number> {
  let total = 0;
  while (!stop?.aborted) {
    const count = await step();
    total += count;
    if (count < BATCH_SIZE) break;
  }
  return total;
}

/**
 * `inBatches` with a time cursor. `step` handles the oldest rows at or after `from`, and returns
 * their timestamps. Without the cursor, each batch would rescan the dead index entries left by the
 * earlier ones.
 */
export function inTimeOrder(
  step: (from: Date) => Promise<{ at: Date }[]>,
  stop?: AbortSignal,
): Promise<number> {
  let from = new Date(0);
  return inBatches(async () => {
    const rows = await step(from);
    from = latest(from, ...rows.map(({ at }) => at));
    return rows.length;
  }, stop);
}

/** The statement for a step of `inTimeOrder` that deletes rows whose `time` is from $1 to $2. */
export function deleteOldestBetween(table: string, columns: { key: string; time: string }): string {
  const { key, time } = columns;
  return `DELETE FROM ${table} WHERE ${key} = ANY(ARRAY(
    SELECT ${key} FROM ${table} WHERE ${time} BETWEEN $1 AND $2
    ORDER BY ${time} LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED
  )) RETURNING ${time} AS at`;
}
