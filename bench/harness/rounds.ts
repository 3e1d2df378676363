import { setTimeout as sleep } from 'node:timers/promises';
import type { Pace } from './pace';

/** A process on the server's core. */
export interface Server {
  url: string;
  pause(): void;
  /** Resolves once it can answer again. */
  resume(): Promise<void>;
}

export interface Contender {
  server: Server;
  load: { run(seconds: number): Promise<{ rate: number }> };
  /** In seconds, where the usual time is not enough. */
  warmUp?: number;
}

/** For the requests that were under way when the load stopped. */
const SETTLE = 100;

/**
 * Warms each contender, then gives them short turns, round after round, so that the machine's drift
 * hits all alike. Resolves to each one's rates, by round. A server is frozen between its turns, or
 * its background work would be charged to another.
 */
export async function interleave<Name extends string>(
  pace: Pace,
  contenders: Record<Name, Contender>,
) {
  const entries = Object.entries<Contender>(contenders);
  const rates = Object.fromEntries(entries.map(([name]) => [name, [] as number[]]));
  for (const [, { server }] of entries) server.pause();
  for (const [, contender] of entries) await turn(contender, contender.warmUp ?? pace.warmUp);
  for (let round = 0; round < pace.rounds; round++) {
    for (const [name, contender] of entries) rates[name]!.push(await turn(contender, pace.turn));
  }
  return rates as Record<Name, number[]>;
}

async function turn({ server, load }: Contender, seconds: number) {
  await server.resume();
  const { rate } = await load.run(seconds);
  await sleep(SETTLE);
  server.pause();
  return rate;
}
