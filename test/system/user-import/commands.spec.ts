import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { eventually } from '../../support/eventually';
import { LATCHKEY, latchkey } from '../../support/latchkey-process';
import { describeWith } from '../../support/needs';
import { BCRYPT, OLD_PASSWORD, sampleOf, ZOE } from '../../support/sample-exports';
import { scratchFolder } from '../../support/scratch';
import { TestTenant } from '../../support/tenant';
import { SECRET_KEY, useApp } from '../../support/test-app';
import { toCsv } from '../../support/user-import';

const app = useApp();

const settings = () => ({ DATABASE_URL: app.database.url, SECRET_KEY, DATA_DIR: app.dataDir });
const user = (args: string[], input?: string) => latchkey(['user', ...args], settings(), { input });
const usersOf = ({ id }: TestTenant) =>
  app.database.query('SELECT * FROM users WHERE tenant_id = $1', [id]);

function fileOf(content: string | Buffer) {
  const file = join(scratchFolder(), 'file');
  writeFileSync(file, content, { mode: 0o644 });
  return file;
}

describe('latchkey user import', () => {
  it('reports a refused row by its line, stores the rest unless it is a dry run, and exits with 1', async () => {
    const tenant = await TestTenant.create(app);
    const rows = [
      { email: 'a@example.com', password_hash: BCRYPT.replace('$04$', '$31$') },
      { email: 'b@example.com', password_hash: BCRYPT },
    ];
    const args = [
      'import',
      fileOf(toCsv(rows)),
      '--from',
      'csv',
      '--tenant',
      tenant.slug,
      '--json',
    ];
    const expected = {
      code: 1,
      stdout: '{"imported":1,"skipped":0,"refused":1}\n',
      stderr: "line 2: refused: the password hash's bcrypt cost is past the cap of 14\n",
    };

    expect(await user([...args, '--dry-run'])).toEqual(expected);
    expect(await usersOf(tenant)).toEqual([]);
    expect(await user(args)).toEqual(expected);
    expect(await usersOf(tenant)).toMatchObject([{ email: 'b@example.com' }]);
  });

  it("takes Firebase's parameters from a file that Notepad saved", async () => {
    const { slug } = await TestTenant.create(app);
    const { options, rows, write } = sampleOf('firebase');
    const config = fileOf(
      Buffer.from(`\uFEFF${options.hashConfig!.replaceAll('\n', '\r\n')}`, 'utf16le'),
    );

    expect(
      await user(
        ['import', '-', '--from', 'firebase', '--tenant', slug, '--hash-config', config],
        write(rows),
      ),
    ).toMatchObject({
      code: 0,
      stdout: '2 imported, 0 skipped, 0 refused.\n',
    });
    expect(
      (await app.api.trySignIn({ email: ZOE, password: OLD_PASSWORD, tenant: slug })).outcome,
    ).toBe('200');
  });

  it('names a file that it cannot read', async () => {
    expect(await user(['import', 'missing.csv', '--from', 'csv'])).toMatchObject({
      code: 1,
      stderr: 'latchkey: Cannot read missing.csv: ENOENT.\n',
    });
  });

  it('stores rows before the file has ended, and carries on after a kill', async () => {
    const tenant = await TestTenant.create(app);
    const text = toCsv(
      Array.from({ length: 2000 }, (_, id) => ({
        id,
        email: `u${id}@example.com`,
        password_hash: BCRYPT,
      })),
    );
    const args = ['import', '-', '--from', 'csv', '--tenant', tenant.slug, '--json'];
    const child = spawn(process.execPath, [LATCHKEY, 'user', ...args], {
      env: settings(),
      cwd: scratchFolder(),
    });
    const closed = once(child, 'close');
    child.stdin.on('error', () => undefined).write(text.slice(0, text.length / 2));
    await eventually(async () => expect(await usersOf(tenant)).not.toEqual([]), 60_000).finally(
      () => child.kill('SIGKILL'),
    );
    await closed;
    const before = await usersOf(tenant);

    const { imported, skipped, refused } = JSON.parse((await user(args, text)).stdout);
    expect([imported + skipped, refused]).toEqual([2000, 0]);
    expect(skipped).toBeGreaterThanOrEqual(before.length);
    expect(await usersOf(tenant)).toEqual(expect.arrayContaining(before));
    expect(await usersOf(tenant)).toHaveLength(2000);
  });
});

describeWith('script')('on a terminal', () => {
  it('an import draws a progress bar, and clears it', () => {
    const file = fileOf(toCsv([{ email: 'a@example.com', password_hash: BCRYPT }]));
    const command = `'${process.execPath}' '${LATCHKEY}' user import '${file}' --from csv --dry-run`;
    const screen = execFileSync('script', ['-qec', command, '/dev/null'], {
      env: { PATH: process.env.PATH, ...settings() },
      cwd: scratchFolder(),
    });

    expect(String(screen)).toContain(`[${'#'.repeat(30)}] 100% `);
    expect(String(screen)).toContain('\r\x1b[KDry run, so nothing was stored: 1 imported');
  });
});

it('latchkey user export replaces a readable file with a private one, and is audited', async () => {
  const tenant = await TestTenant.create(app);
  const { email } = await tenant.register();
  const file = fileOf('an older export');

  expect(await user(['export', file, '--tenant', tenant.slug, '--json'])).toMatchObject({
    code: 0,
    stdout: '{"exported":1}\n',
  });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(readdirSync(dirname(file))).toEqual(['file']);
  expect(JSON.parse(readFileSync(file, 'utf8'))).toMatchObject({
    email,
    password_hash: expect.stringMatching(/^\$argon2id/),
  });
  expect((await user(['export', '-', '--tenant', tenant.slug])).stdout).toBe(
    readFileSync(file, 'utf8'),
  );
  expect(
    await app.database.query(
      `SELECT FROM audit_events WHERE tenant_id = $1 AND type = 'users.exported'`,
      [tenant.id],
    ),
  ).toHaveLength(2);
});
