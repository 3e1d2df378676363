import { setTimeout as sleep } from 'node:timers/promises';
import type { Deployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import type { LatchkeyProcess } from '../support/latchkey-process';
import type { Random } from './random';

export interface Fault {
  target: string;
  action: string;
  begin(): unknown;
  end(): unknown;
}

interface Pausable {
  pause(): void;
  resume(): void;
}

function pause(target: string, server: Pausable): Fault {
  return { target, action: 'pause', begin: () => server.pause(), end: () => server.resume() };
}

function storeFaults({ postgres, redis }: Deployment): Fault[] {
  const ofRedis = { target: 'Redis', end: () => redis.start() };
  const ofPostgres = { target: 'PostgreSQL', end: () => postgres.start() };
  return [
    pause('Redis', redis),
    { ...ofRedis, action: 'kill', begin: () => redis.stop() },
    { ...ofRedis, action: 'flush', begin: () => redis.flush() },
    pause('PostgreSQL', postgres),
    { ...ofPostgres, action: 'kill', begin: () => postgres.kill() },
    { ...ofPostgres, action: 'restart', begin: () => postgres.stop() },
  ];
}

function nodeFaults(nodes: LatchkeyProcess[], random: Random): Fault[] {
  return ['pause', 'pause', 'kill', 'restart'].map((action) => {
    const index = random.between(0, nodes.length);
    const [target, node] = [`node ${index}`, nodes[index]];
    if (action === 'pause') return pause(target, node);
    return {
      target,
      action,
      async begin() {
        assertRunning(node);
        const code = await node.stop(action === 'kill' ? 'SIGKILL' : 'SIGTERM');
        if (code) throw new Error(`A node stopped with ${code}:\n${node.output.slice(-2000)}`);
      },
      // A node does not start while PostgreSQL is away, so it is started again, as a supervisor would.
      end: () => eventually(() => node.start(), 120_000),
    };
  });
}

export function assertRunning(node: LatchkeyProcess) {
  if (!node.isRunning) throw new Error(`A node ended by itself:\n${node.output.slice(-2000)}`);
}

/** Dealt from a deck, so that every ten hold each kind. */
export function planFaults(
  count: number,
  deployment: Deployment,
  nodes: LatchkeyProcess[],
  random: Random,
) {
  const deck: Fault[] = [];
  return Array.from({ length: count }, () => {
    if (deck.length === 0) deck.push(...storeFaults(deployment), ...nodeFaults(nodes, random));
    const fault = random.take(deck);
    // Some pauses outlast the staleness bound, the statement deadline and the limit on idle locks.
    const length = random.between(200, fault.action === 'pause' ? 5000 : 1500);
    return { ...fault, length, delay: random.between(500, 3000) };
  });
}

/** Faults overlap, except on one target. Resolves once every one has been mended. */
export async function inflict(
  plan: ReturnType<typeof planFaults>,
  stop: AbortSignal,
  onFault: (fault: Fault, index: number) => void,
) {
  const underWay = new Map<string, Promise<unknown>>();
  const failures: unknown[] = [];
  for (const [index, fault] of plan.entries()) {
    await Promise.all([sleep(fault.delay), underWay.get(fault.target)]);
    if (stop.aborted || failures.length > 0) break;
    onFault(fault, index);
    const run = async () => {
      await fault.begin();
      await sleep(fault.length);
      await fault.end();
    };
    underWay.set(
      fault.target,
      run().catch((error) => failures.push(error)),
    );
  }
  await Promise.all(underWay.values());
  if (failures.length > 0) throw failures[0];
}
