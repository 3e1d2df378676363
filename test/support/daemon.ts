import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { findProgram } from './needs';

async function isListening(port: number) {
  const socket = connect(port, '127.0.0.1');
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

/** A server program from PATH, run in the foreground as a child of this process. */
export class Daemon {
  /** Standard output and error. */
  output = '';

  private constructor(private readonly child: ChildProcess) {
    for (const stream of [child.stdout, child.stderr]) {
      stream!.on('data', (chunk) => (this.output += chunk));
    }
  }

  /** Resolves once it takes connections on `port`. */
  static async start(program: string, args: string[], port: number) {
    const file = findProgram(program);
    if (!file) throw new Error(`${program} is not installed.`);
    const daemon = new Daemon(spawn(file, args, { stdio: ['ignore', 'pipe', 'pipe'] }));
    while (!(await isListening(port))) {
      await sleep(20);
      if (!daemon.isRunning) throw new Error(`${program} exited:\n${daemon.output}`);
    }
    return daemon;
  }

  get isRunning() {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  signal(signal: NodeJS.Signals) {
    this.child.kill(signal);
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM') {
    if (!this.isRunning) return;
    const closed = once(this.child, 'close');
    this.signal(signal);
    this.signal('SIGCONT');
    await closed;
  }
}
