/** Load that wrk cannot make: callers who each wait for one reply before they send again. */
export class Callers {
  constructor(
    private readonly count: number,
    /** Must reject on a wrong reply. */
    private readonly call: () => Promise<unknown>,
  ) {}

  /** `rate` is per second. */
  async run(seconds: number) {
    const start = performance.now();
    let calls = 0;
    const caller = async () => {
      for (; performance.now() - start < seconds * 1000; calls++) await this.call();
    };
    await Promise.all(Array.from({ length: this.count }, caller));
    return { rate: (calls / (performance.now() - start)) * 1000 };
  }
}

/** Hands out `items` in turn, and starts again at the end. */
export function inTurn<T>(items: T[]) {
  let next = 0;
  return () => items[next++ % items.length]!;
}

/** Like `map`, a few at a time. */
export async function mapConcurrently<T, Result>(items: T[], work: (item: T) => Promise<Result>) {
  const results: Result[] = [];
  const pending = items.entries();
  const worker = async () => {
    for (const [index, item] of pending) results[index] = await work(item);
  };
  await Promise.all(Array.from({ length: 8 }, worker));
  return results;
}
