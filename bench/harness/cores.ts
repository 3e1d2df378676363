import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

/** The first and last that this process may use, which in a container need not start at 0. */
export function twoCores() {
  const [, allowed] = /^Cpus_allowed_list:(.*)/m.exec(readFileSync('/proc/self/status', 'utf8'))!;
  const cores = allowed!.match(/\d+/g)!;
  if (cores.length < 2) throw new Error('The benchmark needs two cores.');
  return { server: cores[0]!, load: cores.at(-1)! };
}

/** Whatever the process starts from now on is pinned there too. */
export function pin(pid: number, core: string) {
  execFileSync('taskset', ['--all-tasks', '--cpu-list', '--pid', core, String(pid)]);
}
