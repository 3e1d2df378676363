import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { bodyOf, type Tokens } from '../test/support/api';
import { eventually } from '../test/support/eventually';
import type { LatchkeyProcess } from '../test/support/latchkey-process';
import { findProgram } from '../test/support/needs';
import { scratchFolder } from '../test/support/scratch';
import { median, type Row } from './figures';

const TARGET = 0.6;
const CONNECTIONS = 64;
const WARM_UP_SECONDS = 5;
const ROUND_SECONDS = 3;
const ROUNDS = 7;

/** `GET /auth/verify` as a share of an empty route's rate, which cancels out the machine. */
export async function verifyRate(node: LatchkeyProcess, sessions: Tokens[]): Promise<Row> {
  const tokenFile = join(scratchFolder(), 'tokens');
  writeFileSync(tokenFile, sessions.map(({ access_token }) => access_token).join('\n'));
  const cores = twoCores();
  const empty = spawn(process.execPath, [join(__dirname, 'empty-nest.mjs')]);
  try {
    const emptyUrl = await Promise.race([
      once(empty.stdout, 'data').then(([line]) => String(line).trim()),
      text(empty.stderr).then((output) => Promise.reject(new Error(output))),
    ]);
    for (const pid of cores ? [node.pid, empty.pid] : []) {
      execFileSync('taskset', ['--all-tasks', '--cpu-list', '--pid', cores!.server, String(pid)]);
    }

    const round = async (seconds: number) => {
      // Latchkey's background work must not be charged to the yardstick, which shares its core.
      node.pause();
      const emptyRate = await rateOf(emptyUrl, tokenFile, seconds, cores?.load);
      node.resume();
      await eventually(async () => bodyOf(await node.api.get('/health/ready')));
      return { emptyRate, rate: await rateOf(node.api.url, tokenFile, seconds, cores?.load) };
    };
    await round(WARM_UP_SECONDS);
    const rounds: Awaited<ReturnType<typeof round>>[] = [];
    while (rounds.length < ROUNDS) rounds.push(await round(ROUND_SECONDS));

    const ratios = rounds.map(({ rate, emptyRate }) => rate / emptyRate);
    const spread = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
    const rates = (['rate', 'emptyRate'] as const)
      .map((key) => `${Math.round(median(rounds.map((each) => each[key]))).toLocaleString('en')}/s`)
      .join(' against ');
    return {
      measure: `GET /auth/verify against an empty route${cores ? '' : ', not pinned'}`,
      result: `${median(ratios).toFixed(2)} (${spread}), ${rates}`,
      target: `${TARGET} or more`,
      isMet: median(ratios) >= TARGET,
    };
  } finally {
    empty.kill();
  }
}

/** Of those that this process may use, which in a container need not start at 0. */
function twoCores() {
  if (!findProgram('taskset')) return undefined;
  const reply = execFileSync('taskset', ['--cpu-list', '--pid', String(process.pid)]).toString();
  const cores = reply.slice(reply.lastIndexOf(':')).match(/\d+/g) ?? [];
  return cores.length < 2 ? undefined : { server: cores[0]!, load: cores.at(-1)! };
}

async function rateOf(url: string, tokenFile: string, seconds: number, core?: string) {
  const [program, ...args] = [
    ...(core === undefined ? [] : ['taskset', '--cpu-list', core]),
    ...['wrk', '-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '-s', join(__dirname, 'tokens.lua')],
    ...[`${url}/auth/verify`, '--', tokenFile],
  ];
  const { stdout } = await promisify(execFile)(program!, args);
  const { replies, micros, failed } = JSON.parse(stdout.slice(stdout.lastIndexOf('{')));
  if (failed > 0 || replies === 0) {
    throw new Error(`${url} gave ${replies} replies, and ${failed} requests got no 200.`);
  }
  return (replies / micros) * 1e6;
}
