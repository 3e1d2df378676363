import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export function findProgram(name: string) {
  return [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
    .map((folder) => join(folder, name))
    .find((file) => existsSync(file));
}

/** `describe`, when the thing is there. Without it the tests are skipped aloud, or fail under CI. */
export function describeWith(what: string, isPresent: unknown = findProgram(what)) {
  return (title: string, body: () => void) => {
    if (isPresent) return describe(title, body);
    if (process.env.CI) {
      return it(title, () => {
        throw new Error(`These tests need ${what}, and CI may not skip them.`);
      });
    }
    process.stderr.write(`SKIPPED for lack of ${what}: ${title}\n`);
    describe.skip(title, body);
  };
}
