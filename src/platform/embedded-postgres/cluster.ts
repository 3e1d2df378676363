import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { chmod, chown, mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { UsageError } from '../errors/usage-error';
import type { Binaries } from './binaries';

/** PostgreSQL refuses to run as root, so under root it runs as nobody. */
const RUN_AS = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : undefined;

export const SUPERUSER = 'latchkey';

/** One PostgreSQL data folder, driven through `initdb` and `pg_ctl`. */
export class Cluster {
  private readonly data: string;

  constructor(
    private readonly home: string,
    private readonly binaries: Binaries,
  ) {
    this.data = join(home, 'data');
  }

  /** Creates the cluster unless it exists. */
  async prepare(password: string): Promise<void> {
    // initdb and pg_ctl put paths in double quotes and hand them to a shell.
    if (/["$`]/.test(this.home)) {
      throw new UsageError(
        'PostgreSQL cannot run in a folder whose path has ", $ or `. Set DATA_DIR to another.',
      );
    }
    if (RUN_AS) await this.letNobodyIn();
    if (!existsSync(this.data)) await this.create(password);

    const major = (await readFile(join(this.data, 'PG_VERSION'), 'utf8')).trim();
    if (major !== this.binaries.major) {
      throw new UsageError(
        `${this.data} was written by PostgreSQL ${major}, and this Latchkey has ${this.binaries.major}. ` +
          `Serve that folder with PostgreSQL ${major}, and set DATABASE_URL to it.`,
      );
    }
  }

  /** The port of the last server to start. That server may have died since. */
  async lastPort(): Promise<number | undefined> {
    const lines = await readFile(join(this.data, 'postmaster.pid'), 'utf8').catch(() => '');
    return Number(lines.split('\n')[3]) || undefined;
  }

  async start(port: number): Promise<void> {
    const log = join(this.data, 'server.log');
    const options = `-p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=`;
    await rm(log, { force: true });
    await this.run('pg_ctl', ['start', '-w', '-D', this.data, '-l', log, '-o', options]);
  }

  async stop(): Promise<void> {
    await this.run('pg_ctl', ['stop', '-w', '-m', 'fast', '-D', this.data]);
  }

  /** Works in a draft folder, so that an interrupted first start leaves nothing half made. */
  private async create(password: string): Promise<void> {
    const draft = join(this.home, 'draft');
    const [data, passwordFile] = [join(draft, 'data'), join(draft, 'password')];
    await rm(draft, { recursive: true, force: true, maxRetries: 10 });
    await mkdir(draft, { mode: 0o700 });
    await writeFile(passwordFile, password, { mode: 0o600 });
    if (RUN_AS) for (const path of [draft, passwordFile]) await chown(path, RUN_AS.uid, RUN_AS.gid);

    await this.run('initdb', [
      `--pgdata=${data}`,
      `--username=${SUPERUSER}`,
      `--pwfile=${passwordFile}`,
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      '--locale=C',
    ]);
    await rename(data, this.data);
    await rm(draft, { recursive: true });
  }

  /** Lets it pass through our own two folders, without listing them. Those above are not ours. */
  private async letNobodyIn(): Promise<void> {
    const dataDir = dirname(this.home);
    for (const folder of [dataDir, this.home])
      await chmod(folder, (await stat(folder)).mode | 0o011);

    for (let folder = dataDir; folder !== dirname(folder); folder = dirname(folder)) {
      const { mode, uid } = await stat(folder);
      if (mode & 0o001 || uid === RUN_AS?.uid) continue;
      throw new UsageError(
        `PostgreSQL cannot run as root, and ${folder} is closed to other users. ` +
          'Set DATA_DIR to a folder outside it, such as /var/lib/latchkey.',
      );
    }
  }

  private async run(program: string, args: string[]): Promise<void> {
    const file = join(this.binaries.folder, 'bin', program);
    // Elsewhere than on Windows it needs no variable, and PGPORT or a stray locale would mislead it.
    const env = process.platform === 'win32' ? undefined : { LC_ALL: 'C' };
    try {
      await promisify(execFile)(file, args, { ...RUN_AS, env, cwd: this.home });
    } catch (error) {
      const { stderr, message } = error as Error & { stderr?: string };
      const log = await readFile(join(this.data, 'server.log'), 'utf8').catch(() => '');
      const reason = /FATAL: +(.*)/.exec(log)?.[1] ?? (stderr || message).split('\n')[0];
      throw new UsageError(
        `The embedded PostgreSQL in ${this.home} failed (${reason ?? program}). ` +
          'Mend that, or set DATABASE_URL to a PostgreSQL server.',
      );
    }
  }
}
