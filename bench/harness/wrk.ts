import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Tokens } from '../../test/support/api';
import { Population } from '../../test/support/population';
import { scratchFolder } from '../../test/support/scratch';

export const CONNECTIONS = 64;

export function bearer({ access_token }: Pick<Tokens, 'access_token'>) {
  return `Authorization: Bearer ${access_token}`;
}

/**
 * GET requests as fast as a server takes them, as a proxy would pass them on from a browser. Any
 * reply but a 200 with `expected` in it is an error.
 */
export class Wrk {
  private readonly file = join(scratchFolder(), 'headers');

  constructor(
    private readonly url: string,
    /** One for each request, in turn. A run carries on where the last one stopped. */
    private headers: string[],
    private readonly expected = '',
  ) {}

  /** `rate` is per second, and `p99` in milliseconds. */
  async run(seconds: number, stop?: AbortSignal) {
    writeFileSync(this.file, this.headers.join('\n'));
    const { ip, userAgent } = Population.DEVICE;
    const running = promisify(execFile)('wrk', [
      ...['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '--timeout', '10s'],
      ...['-H', `User-Agent: ${userAgent}`, '-H', `X-Forwarded-For: ${ip}`],
      ...['-s', join(__dirname, 'wrk.lua'), this.url, '--', this.file, this.expected],
    ]);
    stop?.addEventListener('abort', () => running.child.kill('SIGINT'));
    const { stdout } = await running;

    const { sent, replies, failed, micros, p99 } = JSON.parse(stdout.slice(stdout.indexOf('{')));
    if (failed > 0 || replies === 0) {
      throw new Error(`${this.url} gave ${replies} replies, and ${failed} requests failed.`);
    }
    const next = sent % this.headers.length;
    this.headers = this.headers.slice(next).concat(this.headers.slice(0, next));
    return { rate: (replies / micros) * 1e6, p99: p99 / 1000 };
  }
}
