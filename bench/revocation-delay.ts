import { setTimeout as sleep } from 'node:timers/promises';
import { type Api, bodyOf, type Tokens } from '../test/support/api';
import { median, percentile, type Row } from './figures';

const GIVE_UP_AFTER = 10_000;

interface Trial {
  measure: string;
  revoker: Api;
  checker: Api;
  sessions: Tokens[];
  /** Each revocation waits up to this long, so that they do not fall into step with the poll. */
  maxPause: number;
  /** For p99, in milliseconds. */
  target: number;
}

/** From the reply to a revocation on one node until the other node's first refusal has arrived. */
export async function revocationDelay(trial: Trial): Promise<Row> {
  const delays: number[] = [];
  for (const tokens of trial.sessions) {
    if (await isRefused(trial.checker, tokens)) throw new Error('A live session was refused.');
    await sleep(Math.random() * trial.maxPause);

    bodyOf(await trial.revoker.post('/auth/logout', tokens));
    const revokedAt = performance.now();
    while (!(await isRefused(trial.checker, tokens))) {
      if (performance.now() - revokedAt > GIVE_UP_AFTER) throw new Error('A revocation was lost.');
      await sleep(1);
    }
    delays.push(performance.now() - revokedAt);
  }

  const p99 = percentile(delays, 99);
  return {
    measure: trial.measure,
    result: `p50 ${median(delays).toFixed(1)} ms, p99 ${p99.toFixed(1)} ms, of ${delays.length}`,
    target: `p99 under ${trial.target} ms`,
    isMet: p99 < trial.target,
  };
}

async function isRefused(api: Api, tokens: Tokens) {
  const outcome = await api.verify(tokens);
  if (outcome !== '200' && outcome !== '401 session_revoked') {
    throw new Error(`/auth/verify answered ${outcome}.`);
  }
  return outcome !== '200';
}
