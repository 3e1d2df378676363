import { Argument, Command } from 'commander';
import { rmSync } from 'node:fs';
import { findProgram } from '../test/support/needs';
import { scratchFolder } from '../test/support/scratch';
import { batching } from './batching';
import { purge, signOut } from './bulk';
import type { Row } from './figures';
import { pin, twoCores } from './harness/cores';
import { Lab } from './harness/lab';
import { FULL, type Pace, QUICK } from './harness/pace';
import { Report } from './harness/report';
import { peers } from './peers';
import { propagation } from './propagation';
import { refresh } from './refresh';
import { scale } from './scale';
import { signIn } from './sign-in';
import { soak } from './soak';
import { startUp } from './start-up';
import { importRate, importUnderLoad } from './user-import';
import { variants } from './variants';
import { verifierDelay } from './verifier-delay';
import { verify } from './verify';

type Part = (lab: Lab) => Promise<Row[]>;

const PARTS: Record<string, Part> = {
  verify,
  variants,
  peers,
  refresh,
  batching,
  'sign-in': signIn,
  scale,
  purge,
  'sign-out': signOut,
  import: importRate,
  'import-load': importUnderLoad,
  propagation,
  verifier: verifierDelay,
  'start-up': startUp,
  soak,
};

const program = new Command('npm run bench --')
  .description('Measures Latchkey. Exits with 1 if a part fails, or a full run misses a target.')
  .addArgument(new Argument('[parts...]', 'all, unless named').choices(Object.keys(PARTS)))
  .option('--quick', 'a short run that only shows that the benchmark works')
  .action(main);

/** Gives up on the part that is running. */
let abandon: (reason: unknown) => void;

async function main(names: string[], { quick = false }) {
  if (process.platform !== 'linux' || !['wrk', 'redis-server', 'taskset'].every(findProgram)) {
    program.error('The benchmark needs Linux, with wrk, redis-server and taskset on PATH.');
  }
  const cores = twoCores();
  // And with this process wrk, PostgreSQL and Redis, which it starts.
  pin(process.pid, cores.load);

  let isInterrupted = false;
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => {
      isInterrupted = true;
      abandon('Interrupted.');
    });
  }
  process.on('uncaughtException', (error) => abandon(error));

  const report = new Report({ isJudged: !quick });
  for (const name of names.length > 0 ? names : Object.keys(PARTS)) {
    if (isInterrupted) break;
    await report.add(name, () => run(PARTS[name]!, quick ? QUICK : FULL, cores.server));
  }
  report.print();
  // An abandoned part may still be waiting for something.
  process.exit(report.isGood ? 0 : 1);
}

async function run(part: Part, pace: Pace, serverCore: string) {
  const scratch = (process.env.TEST_SCRATCH = scratchFolder());
  const lab = new Lab(pace, serverCore);
  const { giveUpAfter } = pace;
  const timer = setTimeout(() => abandon(`Not done after ${giveUpAfter} s.`), giveUpAfter * 1000);
  try {
    return await new Promise<Row[]>((resolve, reject) => {
      abandon = reject;
      part(lab).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    await lab.close().catch(console.error);
    delete process.env.TEST_SCRATCH;
    rmSync(scratch, { recursive: true, force: true });
  }
}

void program.parseAsync();
