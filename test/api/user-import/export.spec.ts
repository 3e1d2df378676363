import { TenantCacheService } from '../../../src/tenants';
import { UserExportService } from '../../../src/user-import';
import { Authenticator, Device } from '../../support/device';
import { BCRYPT, OLD_PASSWORD } from '../../support/sample-exports';
import { TestTenant } from '../../support/tenant';
import { type TestApp, useApp } from '../../support/test-app';
import { importInto, toCsv } from '../../support/user-import';

const old = useApp();
const fresh = useApp({ SECRET_KEY: 'the secret key of another installation' });

/** Each installation has its own tenant, and encrypts these under its own key. */
const NOT_COMPARABLE = ['tenant_id', 'totp_secret', 'pending_totp_secret', 'recovery_codes'];
const OPTIONS = { from: 'latchkey', keepRoles: true } as const;

let device: Device,
  authenticator: Awaited<ReturnType<Device['enrol']>>,
  pending: string,
  file: string;

async function exportOf(app: TestApp) {
  const { id } = await app.get(TenantCacheService).bySlug('default');
  let text = '';
  for await (const lines of app.get(UserExportService).run(id)) text += lines.join('');
  return text;
}

function rowsOf(app: TestApp, table: string, without: string[]) {
  return app.database.query(`SELECT to_jsonb(t) - $1::text[] AS row FROM ${table} t ORDER BY 1`, [
    without,
  ]);
}

beforeAll(async () => {
  device = await new Device(old, await old.api.register()).signIn();
  authenticator = await device.enrol();
  pending = (await device.do('POST', '/auth/mfa/totp')).secret;
  const others = Array.from({ length: 260 }, (_, id) => ({
    id,
    email: `u${id}@example.com`,
    password_hash: BCRYPT,
  }));
  await importInto(old, 'default', toCsv(others), { from: 'csv' });
  await old.database.query(`
    UPDATE users SET name = 'Zoë "Z", Ng', groups = '{staff,"a;b"}', provider_groups = '{eng}', role = 'admin',
      locale = 'ja', email_verified = true, password_changed_at = '2024-01-02', recovery_codes_replaced_at = '2024-01-03'
    WHERE origin IS NULL;
    UPDATE users SET disabled = true, password_reset_required = true, origin = 'invited' WHERE external_id = '1';
    INSERT INTO passkeys SELECT gen_random_uuid(), tenant_id, id, 'Y3JlZA', '\\x01ff', 4294967295, '{usb,nfc}',
      true, 'My key', NULL, '2024-01-04', '2024-01-05' FROM users WHERE origin IS NULL;
    INSERT INTO identities SELECT gen_random_uuid(), tenant_id, id, NULL, 'https://idp.example', 'Sub 1',
      'z@idp.example', '{}', NULL, '2024-01-06', '2024-01-07' FROM users WHERE origin IS NULL`);
  file = await exportOf(old);
});

describe('an export, imported into an empty installation', () => {
  it('loses no column of a user, a passkey or a link', async () => {
    expect(await importInto(fresh, 'default', file, OPTIONS)).toEqual({
      imported: 261,
      skipped: 0,
      refused: 0,
      said: [],
    });
    const users = (await old.database.query('SELECT * FROM users')) as object[];
    const unused = Object.keys(users[0]!).filter((column) =>
      users.every((user) => !user[column] || user[column].length === 0),
    );
    // A column that no user above fills would pass the comparison unseen.
    expect(unused).toEqual([]);

    await old.database.query(`UPDATE users SET origin = 'imported' WHERE origin IS NULL`);
    expect(await rowsOf(fresh, 'users', NOT_COMPARABLE)).toEqual(
      await rowsOf(old, 'users', NOT_COMPARABLE),
    );
    for (const table of ['passkeys', 'identities'])
      expect(await rowsOf(fresh, table, ['id', 'tenant_id'])).toEqual(
        await rowsOf(old, table, ['id', 'tenant_id']),
      );
    expect(await exportOf(fresh)).toBe(await exportOf(old));
  });

  it('keeps passwords, authenticators and recovery codes working, each code once', async () => {
    const moved = new Device(fresh, device.account);
    const outcomeWith = async (code: string) => (await moved.trySignIn({ code })).outcome;
    const [first, second] = authenticator.recoveryCodes as [string, string];

    expect(await outcomeWith(new Authenticator(fresh, authenticator.secret).nextCode())).toBe(
      '200',
    );
    expect([await outcomeWith(first), await outcomeWith(first)]).toEqual([
      '200',
      '401 invalid_code',
    ]);
    expect(
      (await fresh.api.trySignIn({ email: 'u0@example.com', password: OLD_PASSWORD })).outcome,
    ).toBe('200');

    const code = new Authenticator(fresh, pending).code();
    const { recovery_codes } = await moved.do('POST', '/auth/mfa/totp/confirm', { code });
    expect([await outcomeWith(second), await outcomeWith(recovery_codes[0])]).toEqual([
      '401 invalid_code',
      '200',
    ]);
  });
});

it('gives new ids in another tenant, where passkeys cannot follow and recovery codes can', async () => {
  const { slug } = await TestTenant.create(old);

  expect(await importInto(old, slug, file, OPTIONS)).toMatchObject({
    imported: 260,
    said: [expect.stringMatching(/refused: a passkey/)],
  });
  expect(await importInto(old, slug, file, { ...OPTIONS, dropFactors: true })).toMatchObject({
    imported: 1,
    skipped: 260,
  });
  const moved = await new Device(old, { ...device.account, tenant: slug }).signIn({
    code: authenticator.recoveryCodes[0],
  });
  expect(await moved.do('GET', '/auth/me')).toMatchObject({ external_id: device.account.id });
});
