import { randomUUID } from 'node:crypto';
import { Population } from '../test/support/population';
import { rateRow } from './figures';
import { Callers } from './harness/callers';
import { ceiling } from './harness/contenders';
import type { Lab } from './harness/lab';
import { interleave } from './harness/rounds';
import { CONNECTIONS } from './harness/wrk';

export async function refresh(lab: Lab) {
  const { node, sessions } = await lab.nodeWithSessions();
  const waiting = [...sessions];
  const load = new Callers(CONNECTIONS, async () => {
    const options = { ...Population.DEVICE, key: randomUUID() };
    waiting.push(await node.api.refresh(waiting.shift()!, options));
  });

  const rates = await interleave(lab.pace, {
    // Its path is long, and at this rate it takes a while to be compiled.
    refresh: { server: node, load, warmUp: 2 * lab.pace.warmUp },
    ceiling: await ceiling(lab, sessions),
  });
  return [rateRow('refresh, with its audit event / ceiling', rates.refresh, rates.ceiling, 0.04)];
}
