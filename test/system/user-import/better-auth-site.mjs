// Makes users in a real Better Auth. It is piped to Node in bench/peers, where that is installed.
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { admin, twoFactor } from 'better-auth/plugins';
import pg from 'pg';

const { DATABASE_URL, PASSWORD: password } = process.env;
const options = {
  baseURL: 'http://127.0.0.1',
  secret: 'a secret that only this test of an import uses',
  database: new pg.Pool({ connectionString: DATABASE_URL }),
  telemetry: { enabled: false },
  emailAndPassword: { enabled: true, autoSignIn: false },
  plugins: [admin(), twoFactor()],
};
await (await getMigrations(options)).runMigrations();
const auth = betterAuth(options);
const { internalAdapter } = await auth.$context;

async function signUp(name, changes) {
  const { user } = await auth.api.signUpEmail({
    body: { name, email: `${name}@example.com`, password },
  });
  await internalAdapter.updateUser(user.id, changes);
  return user.id;
}

const userId = await signUp('linked', { emailVerified: true });
await internalAdapter.linkAccount({ userId, providerId: 'github', accountId: '583231' });
await signUp('banned', { banned: true });
await signUp('two-factor', { twoFactorEnabled: true });
await options.database.end();
