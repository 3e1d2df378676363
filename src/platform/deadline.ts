/** Rejects when `work` has not settled in time. The work is not cancelled, and may still land. */
export async function withDeadline<T>(work: Promise<T>, millis: number): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = afterPendingIo(millis, () => {
      reject(new Error(`no answer within ${millis} ms`));
    });
  });
  try {
    return await Promise.race([work, deadline]);
  } finally {
    clearTimeout(timer);
  }
}

/**
 * A timeout that lets answers already waiting in a socket be read first. Without that, a busy or
 * paused process blames the other side for its own delay.
 */
export function afterPendingIo(millis: number, action: () => void): NodeJS.Timeout {
  return setTimeout(() => setImmediate(action), millis);
}
