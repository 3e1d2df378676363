import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../../src/platform';
import { bodyOf, newEmail, PASSWORD } from '../../support/api';
import { eventually } from '../../support/eventually';
import { latchkey } from '../../support/latchkey-process';
import { SECRET_KEY, useApp } from '../../support/test-app';
import { TestTenant } from '../../support/tenant';

const app = useApp();

function run(command: string, input?: string) {
  return latchkey(command.split(' '), { DATABASE_URL: app.database.url, SECRET_KEY }, { input });
}

async function json(command: string, input?: string) {
  const { code, stdout, stderr } = await run(`${command} --json`, input);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

describe('the tenant commands', () => {
  it('set and clear a brand, and refuse a logo that is no image', async () => {
    const brand = 'tenant brand';

    expect(
      await json(
        `${brand} --name Acme --color #FC0 --logo ${join(PACKAGE_ROOT, 'docs/devices.png')}`,
      ),
    ).toEqual({
      brand_name: 'Acme',
      brand_color: '#ffcc00',
      logo_url: expect.stringContaining('/brand/logos/default?v='),
    });
    expect((await run(`${brand} --logo ${__filename}`)).stderr).toContain('PNG, JPEG or WebP');
    expect(await json(`${brand} --name= --remove-logo`)).toEqual({
      brand_name: '',
      brand_color: '#ffcc00',
      logo_url: null,
    });
  });

  it('make a tenant that a running server serves at once, and list it', async () => {
    const [created, email] = [await json('tenant create acme'), newEmail()];
    const { id } = await json(
      `user create ${email} --tenant acme --admin --password-stdin`,
      PASSWORD,
    );

    const admin = await app.api.signIn({ id, email, password: PASSWORD, tenant: 'acme' });
    expect(bodyOf(await app.api.get('/admin/audit?type=tenant.created', admin))).toMatchObject({
      events: [{ actor: { type: 'system', id: 'cli' }, details: { slug: 'acme' } }],
    });
    expect((await json('tenant list')).tenants).toMatchObject([created, { slug: 'default' }]);
    expect(await json(`user logout ${email} --tenant acme`)).toEqual({ revoked_count: 1 });
  });
});

describe('the client commands', () => {
  it('create a client, replace its secret, and delete it with its sessions', async () => {
    const tenant = await TestTenant.create(app);
    const inTenant = `shop --tenant ${tenant.slug}`;
    const credentialsIn = ({ client_id: id, client_secret: secret }) => ({ id, secret });

    const first = credentialsIn(await json(`client create ${inTenant} --allow manage`));
    const tokens = await tenant.open({}, first);
    const second = credentialsIn(await json(`client secret ${inTenant} --overlap 0s`));
    await tenant.open({}, second);
    await expect(tenant.open({}, first)).rejects.toThrow('invalid_client');

    expect(await json(`client delete ${inTenant}`)).toEqual({ revoked_count: 2 });
    await eventually(async () => expect(await tenant.verify(tokens)).toBe('401 session_revoked'));
  });

  it('allow introspect unless told otherwise, and list clients without their secrets', async () => {
    expect((await run('client create reader')).stdout).toMatch(
      /^client_id +reader\nclient_secret +lks_\S{43}\n$/,
    );
    expect(await json('client create web --public')).toMatchObject({ client_secret: null });

    expect((await run('client list')).stdout).toMatch(
      /^CLIENT_ID .*\n\S+ +built-in +\S+\nreader +introspect +\S+\nweb +public +\S+\n$/,
    );
  });
});

it.each([
  ['tenant create default', /slug is taken/],
  ['tenant create Acme', /lower-case/],
  ['client create a --tenant nowhere', /tenant/],
  ['client create a --public --allow manage', /cannot be used with/],
  ['client secret a --overlap forever', /overlap.*30d/],
  ['client delete nobody', /no such client/i],
])('latchkey %s fails in one line', async (command, cause) => {
  const { code, stdout, stderr } = await run(command);

  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toMatch(/^.+\n$/);
  expect(stderr).toMatch(cause);
});

describe('the commands for apps', () => {
  it('print what to paste into a new app, and warn on standard error', async () => {
    const { code, stdout, stderr } = await run(
      'client create wiki --redirect-uri https://wiki.example.com/cb',
    );

    expect(code).toBe(0);
    expect(stdout).toMatch(
      /^issuer +http:\/\/localhost:3000\nclient_id +wiki\nclient_secret +lks_\S+\n$/,
    );
    expect(stderr).toMatch(/^Warning: Anyone can register/);
  });

  it('change only what they are given, and clear it with --no-', async () => {
    const uris = '--redirect-uri https://a.example.com/ --redirect-uri https://b.example.com/';
    await run(`client create chat --allow introspect --name Chat ${uris} --api-access`);

    expect(await json('client update chat --group staff --no-allow')).toMatchObject({
      name: 'Chat',
      redirect_uris: ['https://a.example.com/', 'https://b.example.com/'],
      allowed_groups: ['staff'],
      api_access: true,
      allow: null,
    });
    expect((await run('client list')).stdout).toMatch(/^chat +app +\S+ +Chat$/m);
    expect((await run('client update chat --no-api-access --no-group')).stdout).toMatch(
      /allowed_groups +-\napi_access +false/,
    );
    expect(await run('client update chat --group a,b')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('no comma'),
    });
    expect(await run('client update nobody --name X')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('No such client'),
    });
  });
});
