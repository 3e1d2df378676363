import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from './eventually';

/** What the embedded PostgreSQL says of itself. A clean stop removes the file. */
export function postmasterOf(dataDir: string) {
  const file = join(dataDir, 'postgres/data/postmaster.pid');
  if (!existsSync(file)) return undefined;
  const [pid, , , port, socketFolder, address] = readFileSync(file, 'utf8').split('\n');
  return { pid: Number(pid), port: Number(port), socketFolder, address };
}

export function isAlive(pid: number) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** For after a test, which may have failed while the database had no owner. */
export async function stopPostgresIn(dataDir: string) {
  const pid = postmasterOf(dataDir)?.pid;
  if (!pid || !isAlive(pid)) return;
  process.kill(pid, 'SIGINT');
  await eventually(() => expect(postmasterOf(dataDir)).toBeUndefined());
}
