import { LANGUAGE_TAG } from '../../languages';
import { isUuid, MAX_NAME } from '../../platform';
import { type CarriedRecoveryCodes, MAX_EMAIL_LENGTH } from '../../users';
import { checkGroups } from '../check-user';
import type { Fields } from '../files/fields';
import { Refusal } from '../refusal';
import type { CarriedPasskey, Link, Source } from './source';

/** Reads what `toExportLine` writes. */
export const latchkey: Source = {
  passwordFields: ['password_hash'],

  read(fields) {
    if (fields.raw('latchkey') !== 1)
      throw new Refusal('the row is not from `latchkey user export` of this version: check --from');
    const id = fields.text('id');
    if (!isUuid(id)) throw new Refusal('id must be a UUID');
    const time = (name: string): Date | null => fields.time(name) ?? null;
    return {
      id,
      email: fields.text('email'),
      emailVerified: fields.flag('email_verified'),
      passwordHash: fields.text('password_hash'),
      name: fields.text('name'),
      groups: fields.texts('groups'),
      isAdmin: fields.text('role') === 'admin',
      disabled: fields.flag('disabled'),
      createdAt: fields.time('created_at'),
      totpSecret: fields.text('totp_secret'),
      links: fields.objects('identities').map(linkOf),
      native: {
        columns: {
          externalId: fields.text('external_id') ?? null,
          origin: fields.text('origin') === 'invited' ? 'invited' : 'imported',
          locale: fields.raw('locale') ? required(fields, 'locale', LANGUAGE_TAG) : null,
          providerGroups: checkGroups(fields.texts('provider_groups')),
          passwordChangedAt: time('password_changed_at'),
          passwordResetRequired: fields.flag('password_reset_required') ?? false,
          countries: fields.raw('countries') ? fields.texts('countries') : null,
          totpEnabledAt: time('totp_enabled_at'),
          totpLastStep: fields.count('totp_last_step', 2 ** 31 - 1) ?? null,
          recoveryCodesReplacedAt: time('recovery_codes_replaced_at'),
        },
        pendingTotpSecret: fields.text('pending_totp_secret'),
        recoveryCodes: fields.raw('recovery_codes')
          ? codesOf(fields.object('recovery_codes'))
          : undefined,
        passkeys: fields.objects('passkeys').map(passkeyOf),
      },
    };
  },
};

function required(fields: Fields, name: string, pattern: RegExp): string {
  const text = fields.text(name);
  if (text === undefined || !pattern.test(text)) throw new Refusal(`${name} is missing or damaged`);
  return text;
}

function linkOf(fields: Fields): Link {
  return {
    issuer: required(fields, 'issuer', /^[!-~]{1,1024}$/),
    subject: required(fields, 'subject', /^.{1,255}$/u),
    email: fields.text('email')?.slice(0, MAX_EMAIL_LENGTH).toWellFormed(),
    createdAt: fields.time('created_at'),
    lastUsedAt: fields.time('last_used_at'),
  };
}

function passkeyOf(fields: Fields): CarriedPasskey {
  const createdAt = fields.time('created_at');
  if (!createdAt) throw new Refusal('a passkey has no created_at');
  return {
    credentialId: required(fields, 'credential_id', /^[\w-]{1,1364}$/),
    publicKey: Buffer.from(required(fields, 'public_key', /^[\w-]{1,8192}$/), 'base64url'),
    counter: fields.count('counter', 2 ** 32 - 1) ?? 0,
    transports: fields.texts('transports'),
    isSynced: fields.flag('is_synced') ?? false,
    name: required(fields, 'name', new RegExp(`^.{1,${MAX_NAME}}$`, 'u')),
    createdAt,
    lastUsedAt: fields.time('last_used_at') ?? null,
  };
}

function codesOf(fields: Fields): CarriedRecoveryCodes {
  const hashes = fields.texts('hashes');
  if (hashes.length > 100 || !hashes.every((hash) => /^[\w-]{43}$/.test(hash)))
    throw new Refusal('recovery_codes is damaged');
  return {
    key: Buffer.from(required(fields, 'key', /^[\w-]{43}$/), 'base64url'),
    madeFor: required(fields, 'made_for', /^[\da-f-]{36}$/),
    hashes,
  };
}
