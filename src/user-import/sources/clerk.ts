import type { Fields } from '../files/fields';
import { Refusal } from '../refusal';
import { creationTime, firebaseHash, fullName, label } from './common';
import type { Source } from './source';

/** The hashers whose digests `parseForeignHash` reads as they are. */
const SELF_DESCRIBING = /^(bcrypt|argon2i|argon2id|bcrypt_sha256_django|pbkdf2_sha256_django)$/;

/** The CSV file from Clerk's dashboard. */
export const clerk: Source = {
  emailColumns: ['primary_email_address'],
  passwordFields: ['password_digest'],
  caveat: () =>
    "Clerk's export has no social logins, passkeys, backup codes or second factors by SMS.",

  read(fields, losses) {
    const email = fields.text('primary_email_address');
    const verified = fields.texts('verified_email_addresses').map((each) => each.toLowerCase());
    return {
      id: fields.text('id'),
      email,
      emailVerified: fields.has('verified_email_addresses')
        ? verified.includes(email?.toLowerCase() ?? '')
        : undefined,
      passwordHash: hashOf(fields),
      name: fullName(fields.text('first_name'), fields.text('last_name')),
      disabled: fields.flag('banned'),
      createdAt: creationTime(fields, 'created_at', losses),
      totpSecret: fields.text('totp_secret'),
    };
  },
};

function hashOf(fields: Fields): string | undefined {
  const digest = fields.text('password_digest');
  const hasher = fields.text('password_hasher')?.toLowerCase();
  if (!digest || !hasher || SELF_DESCRIBING.test(hasher)) return digest;

  const parts = digest.split('$');
  if (hasher === 'pbkdf2_sha256') {
    // It looks like Django's, but its salt is in base64.
    return `$pbkdf2-sha256$i=${parts.slice(1).join('$')}`;
  }
  if (hasher === 'scrypt_firebase') {
    const [hash = '', salt = '', signerKey = '', saltSeparator = '', rounds = '', memCost = ''] =
      parts;
    return firebaseHash({ signerKey, saltSeparator, rounds, memCost }, salt, hash);
  }
  throw new Refusal(`the password_hasher, ${label(hasher)}, is not supported`);
}
