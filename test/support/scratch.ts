import { chmodSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A new folder that is removed when the test run ends. Under root, PostgreSQL can reach into it. */
export function scratchFolder() {
  const folder = mkdtempSync(join(process.env.TEST_SCRATCH ?? tmpdir(), 'latchkey-'));
  chmodSync(folder, 0o755);
  return folder;
}
