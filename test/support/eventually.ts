import { setTimeout as sleep } from 'node:timers/promises';

/** Repeats `check` until it stops throwing. For what happens in the background, never for speed. */
export async function eventually<T>(check: () => Promise<T> | T, patience = 20_000) {
  const deadline = performance.now() + patience;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() > deadline) throw error;
      await sleep(25);
    }
  }
}
