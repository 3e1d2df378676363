import { fieldKey } from '../files/fields';
import { creationTime, fullName, label } from './common';
import type { Source } from './source';

/** The names that each column may have. */
const COLUMNS = {
  id: ['external_id', 'id', 'user_id'],
  email: ['email', 'email_address'],
  emailVerified: ['email_verified', 'verified'],
  passwordHash: ['password_hash', 'password'],
  name: ['name', 'full_name'],
  disabled: ['disabled'],
  enabled: ['enabled', 'active', 'is_active'],
  others: ['first_name', 'last_name', 'groups', 'role', 'totp_secret', 'created_at'],
} satisfies Record<string, [string, ...string[]]>;

const KNOWN = Object.values(COLUMNS).flat().map(fieldKey);

/** A table from any other system. */
export const csv: Source = {
  emailColumns: COLUMNS.email,
  passwordFields: COLUMNS.passwordHash,
  caveat(fields) {
    const unknown = fields.keys.filter((key) => key !== '' && !KNOWN.includes(key));
    return unknown.length > 0
      ? `These columns are ignored: ${unknown.map(label).join(', ')}.`
      : undefined;
  },

  read: (fields, losses) => ({
    id: fields.text(...COLUMNS.id),
    email: fields.text(...COLUMNS.email),
    emailVerified: fields.flag(...COLUMNS.emailVerified),
    passwordHash: fields.text(...COLUMNS.passwordHash),
    name:
      fields.text(...COLUMNS.name) ?? fullName(fields.text('first_name'), fields.text('last_name')),
    groups: fields.texts('groups'),
    isAdmin: fields.text('role')?.toLowerCase() === 'admin',
    disabled: fields.flag(...COLUMNS.disabled) ?? fields.flag(...COLUMNS.enabled) === false,
    createdAt: creationTime(fields, 'created_at', losses),
    totpSecret: fields.text('totp_secret'),
  }),
};
