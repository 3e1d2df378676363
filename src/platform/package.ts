import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';

// The package refers to itself by name, which holds from src/ and from dist/ alike.
const manifest = require.resolve('latchkey/package.json');

export const PACKAGE_ROOT = dirname(manifest);
export const VERSION = (JSON.parse(readFileSync(manifest, 'utf8')) as { version: string }).version;
