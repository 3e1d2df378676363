import { median, type Row, timed } from './figures';
import type { Lab } from './harness/lab';

const STARTS = 3;

/** From the launch of the process until it listens, with PostgreSQL already running. */
export async function startUp(lab: Lab): Promise<Row[]> {
  const database = await lab.database();
  // The first start also makes a signing key.
  await (await lab.node(database)).stop();
  const times: number[] = [];
  while (times.length < STARTS) {
    let stop!: () => Promise<unknown>;
    times.push(await timed(async () => ({ stop } = await lab.node(database))));
    await stop();
  }
  return [{ measure: 'start-up, on one core', result: `${(median(times) / 1000).toFixed(2)} s` }];
}
