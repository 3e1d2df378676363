import type { Fields } from './files/fields';
import { Refusal } from './refusal';
import type { SourceName } from './sources';
import type { Losses, Source } from './sources/source';

/** The fields that hold a password's hash, in any source. */
const PASSWORD_FIELDS = ['password_hash', 'password_digest', 'encrypted_password', 'password'];

/** Each is a field, and the sources that read it. */
type Readers = [field: string, ...sources: SourceName[]][];

const BAN_FIELDS: Readers = [
  ['disabled', 'firebase', 'csv', 'latchkey'],
  ['blocked', 'auth0'],
  ['banned', 'clerk', 'better-auth'],
  ['banned_until', 'supabase'],
];

const FACTOR_FIELDS: Readers = [
  ['totp_secret', 'clerk', 'csv', 'latchkey'],
  ['passkeys', 'latchkey'],
  ['mfa_factors', 'auth0'],
  ['multifactor', 'auth0'],
  ['mfaInfo', 'firebase'],
  ['factors', 'supabase'],
  ['twoFactorEnabled', 'better-auth'],
];

/**
 * Sources have enough fields in common for the wrong --from to seem to work, and a second run
 * would not add the password, ban or factor that the first one missed.
 */
export function checkUnreadFields(
  fields: Fields,
  from: SourceName,
  { passwordFields }: Source,
  losses: Losses,
): void {
  const unreadOf = (readers: Readers): string | undefined =>
    readers.find((entry) => !entry.includes(from) && fields.isSet(entry[0]))?.[0];

  const password =
    !fields.has(...passwordFields) && PASSWORD_FIELDS.find((name) => fields.raw(name));
  if (password)
    throw new Refusal(`--from ${from} does not read ${password}, so the password would be lost`);
  const ban = unreadOf(BAN_FIELDS);
  if (ban) throw new Refusal(`--from ${from} does not read ${ban}, so the ban would be lost`);
  const factor = unreadOf(FACTOR_FIELDS);
  if (factor) losses.factors.push(`the factor in ${factor}, which --from ${from} does not read,`);
}
