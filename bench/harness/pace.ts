/** How much to measure. Times are in seconds. */
export const FULL = {
  rounds: 7,
  turn: 1,
  warmUp: 5,
  betterAuthWarmUp: 20,
  sessions: 1000,
  /** Sessions, and events, in the larger of two databases. The other has a tenth. */
  rows: 1_000_000,
  revocations: 500,
  soak: 600,
  /** For each part. */
  giveUpAfter: 900,
};

/** Shows that the benchmark works. Its figures mean nothing. */
export const QUICK: Pace = {
  rounds: 2,
  turn: 1,
  warmUp: 1,
  betterAuthWarmUp: 1,
  sessions: 100,
  rows: 20_000,
  revocations: 20,
  soak: 8,
  giveUpAfter: 180,
};

export type Pace = typeof FULL;
