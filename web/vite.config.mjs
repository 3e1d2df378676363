import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { defineConfig } from 'vite';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Compresses once, here, so that the server never has to. */
const precompress = {
  name: 'precompress',
  writeBundle({ dir }, bundle) {
    for (const name of Object.keys(bundle).filter((name) => /\.(js|css)$/.test(name))) {
      const file = join(dir, name);
      writeFileSync(`${file}.gz`, gzipSync(readFileSync(file), { level: 9 }));
    }
  },
};

export default defineConfig({
  root: here('.'),
  base: './',
  logLevel: 'warn',
  plugins: [precompress],
  // The pages also use parts of the SDK that its package does not export.
  resolve: { alias: { '@latchkey/sdk': here('../sdk/src') } },
  build: {
    // The content security policy admits no data: URL.
    assetsInlineLimit: 0,
    license: { fileName: 'licenses.md' },
    rolldownOptions: {
      input: ['account', 'console', 'hand-over', 'provider-callback', 'refusal'].map((page) =>
        here(`${page}.html`),
      ),
      output: { chunkFileNames: 'assets/shared-[hash].js' },
      // "use client" means something only to a server that renders React.
      checks: { moduleLevelDirective: false },
    },
  },
});
