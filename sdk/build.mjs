// Compiles the package twice, as ES modules and as CommonJS. `npm run typecheck` checks the types.
import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
process.chdir(fileURLToPath(new URL('.', import.meta.url)));

function compile(...options) {
  const { status } = spawnSync(
    process.execPath,
    [tsc, '-p', 'src/server', '--noCheck', ...options],
    {
      stdio: 'inherit',
    },
  );
  if (status !== 0) process.exit(1);
}

rmSync('dist', { recursive: true, force: true });
compile();
compile('--module', 'commonjs', '--moduleResolution', 'bundler', '--outDir', 'dist/cjs');
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
