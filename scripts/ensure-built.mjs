// Installs and builds whatever has changed, so that `npm start`, `npm test` and `npm pack` work in a
// fresh clone. It runs before anything is installed, and so may use nothing but Node itself.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const STEPS = [
  {
    name: 'Installing dependencies',
    inputs: ['package-lock.json'],
    stamp: 'node_modules/.latchkey-installed',
    // The last two undo what it would inherit from `npm install -g` and `npm pack --dry-run`.
    command: 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --no-global --no-dry-run',
  },
  {
    name: 'Building the SDK',
    inputs: ['package-lock.json', 'sdk/build.mjs', 'sdk/tsconfig.json', 'sdk/src'],
    stamp: 'sdk/dist/.latchkey-built',
    command: 'npm run --silent build:sdk',
  },
  {
    name: 'Building the pages',
    inputs: [
      'package-lock.json',
      'sdk/src',
      'web/account.html',
      'web/console.html',
      'web/src',
      'web/tsconfig.json',
      'web/vite.config.mjs',
    ],
    stamp: 'web/dist/.latchkey-built',
    command: 'npm run --silent build:web',
  },
  {
    name: 'Building the server',
    inputs: ['package-lock.json', 'tsconfig.json', 'nest-cli.json', 'src', 'migrations'],
    stamp: 'dist/.latchkey-built',
    command: 'npm run --silent build:server',
  },
];

function filesIn(path) {
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesIn(join(path, name)));
}

function fingerprint(inputs) {
  const hash = createHash('sha256');
  for (const file of inputs.flatMap(filesIn)) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

// npm runs this as `prepare` once it has installed, in a clone or in its own copy of a git URL.
const wasJustInstalled =
  process.env.npm_lifecycle_event === 'prepare' &&
  ['install', 'ci'].includes(process.env.npm_command) &&
  process.env.INIT_CWD === process.cwd() &&
  existsSync('node_modules');
if (wasJustInstalled) {
  // Under --omit=dev there is nothing to build with, and that was the intent.
  if (!existsSync('node_modules/typescript')) process.exit(0);
  writeFileSync(STEPS[0].stamp, fingerprint(STEPS[0].inputs));
}

for (const { name, inputs, stamp, command } of STEPS) {
  const wanted = fingerprint(inputs);
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) continue;

  console.error(`${name}…`);
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    console.error(`\`${command}\` failed.`);
    process.exit(1);
  }
  writeFileSync(stamp, wanted);
}
