import { TOTP } from 'otpauth';
import { type Account, bodyOf, newEmail, type Tokens } from '../../support/api';
import type { TestNode } from '../support/test-node';
import type { StoredItems } from './stored-item';

async function enrol({ api }: TestNode) {
  const account = await api.register();
  const tokens = await api.signIn(account);
  const totp = new TOTP({ secret: bodyOf(await api.post('/auth/mfa/totp', tokens)).secret });
  const firstCode = totp.generate();
  const reply = await api.post('/auth/mfa/totp/confirm', tokens, { code: firstCode });
  return { account, totp, firstCode, recoveryCodes: bodyOf(reply).recovery_codes as string[] };
}

async function signInWith({ api }: TestNode, account: Omit<Account, 'id'>, body: object = {}) {
  return (await api.trySignIn(account, { body })).outcome;
}

export const ACCOUNTS: StoredItems = {
  async 'an account, with its password and profile'(writer) {
    const account = await writer.confirmedAccount();
    const profile = bodyOf(await writer.api.get('/auth/me', await writer.api.signIn(account)));

    return async (reader) => {
      const tokens = await reader.api.signIn(account);
      // Version 0.1.0 has none of these.
      const added = {
        name: null,
        groups: [],
        provider_groups: [],
        external_id: null,
        locale: null,
        has_password: true,
      };
      const shown = { ...added, ...bodyOf(await reader.api.get('/auth/me', tokens)) };
      expect(shown).toMatchObject(profile);
      expect(await signInWith(reader, { ...account, password: 'not the password' })).toBe(
        '401 invalid_credentials',
      );
      expect(
        (
          await reader.api.post('/auth/register', undefined, {
            email: account.email,
            password: account.password,
          })
        ).outcome,
      ).toBe('409 email_taken');
    };
  },

  async 'addresses and passwords beyond ASCII, typed as they were registered'(writer) {
    const password = 'cafe\u0301 ﬁve 猫 horse battery';
    const emails = [`Zoë.${newEmail()}`, newEmail().replace('example.com', 'bücher.example')];
    const accounts: Account[] = [];
    for (const email of emails) accounts.push(await writer.api.register({ email, password }));

    return async ({ api }) => {
      for (const account of accounts) {
        expect(bodyOf(await api.get('/auth/me', await api.signIn(account))).id).toBe(account.id);
      }
    };
  },

  async "an admin, a disabled account, and the admin's search for it"(writer) {
    const admin = await writer.admin();
    const account = await writer.api.register();
    bodyOf(await writer.api.patch(`/admin/users/${account.id}`, admin, { disabled: true }));

    return async (reader) => {
      expect(await signInWith(reader, account)).toBe('403 account_disabled');
      const { users } = bodyOf(await reader.api.get(`/admin/users?q=${account.email}`, admin));
      expect(users).toMatchObject([{ id: account.id, disabled: true }]);
    };
  },

  async 'a second factor, and its spent code'(writer) {
    const { account, totp, firstCode } = await enrol(writer);

    return async (reader) => {
      expect(await signInWith(reader, account)).toBe('401 mfa_required');
      expect(await signInWith(reader, account, { code: firstCode })).toBe('401 invalid_code');
      const code = totp.generate({ timestamp: Date.now() + 30_000 });
      expect(await signInWith(reader, account, { code })).toBe('200');
    };
  },

  async 'a second factor that is not yet confirmed'({ api }) {
    const tokens = await api.signIn();
    const totp = new TOTP({ secret: bodyOf(await api.post('/auth/mfa/totp', tokens)).secret });

    return async ({ api }) => {
      const reply = await api.post('/auth/mfa/totp/confirm', tokens, { code: totp.generate() });
      expect(reply.outcome).toBe('200');
    };
  },

  async 'recovery codes, one of them spent'(writer) {
    const { account, recoveryCodes } = await enrol(writer);
    const [spent, ...unspent] = recoveryCodes;
    await writer.api.signIn(account, { body: { code: spent } });

    return async (reader) => {
      expect(await signInWith(reader, account, { code: spent })).toBe('401 invalid_code');
      for (const code of unspent) expect(await signInWith(reader, account, { code })).toBe('200');
    };
  },

  async 'a trusted device, and one that is only known'(writer) {
    const { account, recoveryCodes } = await enrol(writer);
    const trusted = await writer.api.signIn(account, { body: { code: recoveryCodes[0] } });
    const known = await writer.api.signIn(account, { body: { code: recoveryCodes[1] } });
    const path = `/auth/sessions/${trusted.session_id}/trust`;
    bodyOf(await writer.api.patch(path, trusted, { trusted: true }));

    return async (reader) => {
      const from = ({ device_token }: Tokens) => signInWith(reader, account, { device_token });
      expect(await from(trusted)).toBe('200');
      expect(await from(known)).toBe('401 mfa_required');
      expect(bodyOf(await reader.api.get('/auth/devices', trusted)).devices).toHaveLength(1);
    };
  },

  async "an account's history, with a cursor into it, and its export"({ api }) {
    const account = await api.register();
    await api.post('/auth/logout', await api.signIn(account));
    const tokens = await api.refresh(await api.signIn(account));
    const summary = (events) =>
      events.map(({ id, type, session_id }) => ({ id, type, session_id }));
    const events = summary(await api.events(tokens));
    const { next_cursor } = bodyOf(await api.get('/auth/audit?limit=1', tokens));

    return async ({ api }) => {
      expect(summary(await api.events(tokens))).toEqual(expect.arrayContaining(events));
      const rest = bodyOf(await api.get(`/auth/audit?cursor=${next_cursor}`, tokens));
      expect(summary(rest.events)).toEqual(events.slice(1));

      const exported = bodyOf(await api.get('/auth/me/export', await api.signIn(account)));
      expect(summary(exported.events)).toEqual(expect.arrayContaining(events));
    };
  },

  async 'an account that can still be deleted whole'(writer) {
    const { account, recoveryCodes } = await enrol(writer);
    const tokens = await writer.api.signIn(account, { body: { code: recoveryCodes[0] } });

    return async (reader) => {
      expect((await reader.api.delete('/auth/me', tokens)).outcome).toBe('200');
      expect(await signInWith(reader, account)).toBe('401 invalid_credentials');
    };
  },
};
