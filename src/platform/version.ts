import { readFileSync } from 'node:fs';

// The package refers to itself by name, which holds from src/ and from dist/ alike.
const manifest = readFileSync(require.resolve('latchkey/package.json'), 'utf8');

export const VERSION = (JSON.parse(manifest) as { version: string }).version;
