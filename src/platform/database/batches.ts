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
