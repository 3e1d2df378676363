import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { bodyOf } from '../test/support/api';
import { Population, SESSIONS_PER_USER } from '../test/support/population';
import { median, type Row, whole } from './figures';
import { Callers, inTurn } from './harness/callers';
import type { Lab } from './harness/lab';
import { bearer, Wrk } from './harness/wrk';

const MAX_MEGABYTES = 250;
const MAX_GROWTH = 1.1;
const CALLERS = 8;
const VISITS_PER_SIGN_IN = 50;

/** Resident memory under every kind of request at once. */
export async function soak(lab: Lab): Promise<Row[]> {
  const { node, population, sessions } = await lab.nodeWithSessions();
  const { api } = node;
  const nextIndex = inTurn([...sessions.keys()]);
  let visits = 0;
  const users = new Callers(CALLERS, async () => {
    const index = nextIndex();
    const tokens = (sessions[index] = await api.refresh(sessions[index]!, Population.DEVICE));
    const as = { token: tokens.access_token, ...Population.DEVICE };
    bodyOf(await api.request('GET', '/auth/sessions', as));
    if (++visits % VISITS_PER_SIGN_IN > 0) return;
    const account = population.account(Math.floor(index / SESSIONS_PER_USER));
    // From a new device, so that mail is sent too.
    const { refresh_token } = await api.signIn(account, Population.DEVICE);
    bodyOf(await api.post('/auth/logout', undefined, { refresh_token }));
  });
  // Their access tokens outlive the soak, however often their sessions are refreshed.
  const checks = new Wrk(`${node.url}/auth/verify`, sessions.map(bearer));

  const seconds = lab.pace.soak;
  const samples: number[] = [];
  const sample = async () => {
    while (samples.length < seconds) {
      await sleep(1000);
      samples.push(megabytes(node.pid, 'VmRSS'));
    }
  };
  const [verified, visited] = await Promise.all([
    checks.run(seconds),
    users.run(seconds),
    sample(),
  ]);

  const peak = megabytes(node.pid, 'VmHWM');
  // The caches fill during the first half.
  const third = median(samples.slice(seconds / 2, (seconds * 3) / 4));
  const last = median(samples.slice((seconds * 3) / 4));
  return [
    {
      measure: 'resident memory under load, at its peak',
      result: `${whole(peak)} MB, at ${whole(verified.rate)} checks and ${whole(visited.rate)} refreshes and lists a second`,
      target: `under ${MAX_MEGABYTES} MB`,
      isMet: peak < MAX_MEGABYTES,
    },
    {
      measure: `resident memory, last quarter of ${seconds} s / the quarter before`,
      result: `${(last / third).toFixed(2)}; ${whole(last)} MB and ${whole(third)} MB`,
      target: `${MAX_GROWTH} or less`,
      isMet: last / third <= MAX_GROWTH,
    },
  ];
}

function megabytes(pid: number, field: 'VmRSS' | 'VmHWM') {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return Number(new RegExp(`${field}:\\s*(\\d+) kB`).exec(status)![1]) / 1024;
}
