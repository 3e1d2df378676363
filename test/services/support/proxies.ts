import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Daemon } from '../../support/daemon';
import { scratchFolder } from '../../support/scratch';

const example = (path: string) => readFileSync(join(__dirname, '../../../examples', path), 'utf8');

/** Each runs its example file, after `edit`, with all that it writes kept in a scratch folder. */
export const PROXIES = {
  nginx(port: number, edit: (example: string) => string) {
    const folder = scratchFolder();
    const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
      .map((kind) => `${kind}_temp_path ${kind};`)
      .join(' ');
    const site = edit(example('nginx/app.conf'));
    writeFileSync(
      join(folder, 'nginx.conf'),
      `daemon off; pid nginx.pid; events {} http { access_log off; ${temporaryPaths}\n${site} }`,
    );
    return Daemon.start('nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], port);
  },

  caddy(port: number, edit: (example: string) => string) {
    const folder = scratchFolder();
    const file = join(folder, 'Caddyfile');
    writeFileSync(file, `{\n\tadmin off\n}\n\n${edit(example('caddy/Caddyfile'))}`);
    const homes = ['XDG_CONFIG_HOME', 'XDG_DATA_HOME'].map((name) => `${name}=${folder}`);
    return Daemon.start('env', [...homes, 'caddy', 'run', '--config', file], port);
  },
};
