import { latest } from '../clock';

/** Small enough that no statement holds its locks for long, and token checks wait only milliseconds. */
export const BATCH_SIZE = 250;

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
 * For a `step` that takes the earliest rows from a time on, that time included, and returns theirs.
 * A batch that began at the beginning would walk past the dead index entries of all before it.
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
