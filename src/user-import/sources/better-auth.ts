import { Refusal } from '../refusal';
import { creationTime, isBannedUntil, linkTo } from './common';
import type { Source } from './source';

/** The table `user`, joined to its credential `account`, with `accounts` if the query added it. */
export function betterAuth(now: Date): Source {
  return {
    emailColumns: ['email'],
    passwordFields: ['password'],
    caveat: (fields) =>
      fields.has('accounts')
        ? undefined
        : 'The file has no accounts column, so it has no social logins.',

    read(fields, losses) {
      // Taking such a row would create the user without the password that is in another.
      if ((fields.text('providerId') ?? 'credential') !== 'credential')
        throw new Refusal(
          'the row is of a social account: join only the one whose providerId is credential',
        );
      if (fields.flag('twoFactorEnabled'))
        losses.factors.push('a second factor that Better Auth has encrypted');
      const banEnd = fields.flag('banned') ? (fields.time('banExpires') ?? 'never') : undefined;
      return {
        // In a join of every column, `id` may be the account's.
        id: fields.text('userId', 'id'),
        email: fields.text('email'),
        emailVerified: fields.flag('emailVerified'),
        passwordHash: fields.text('password'),
        name: fields.text('name'),
        isAdmin: fields.texts('role').includes('admin'),
        disabled: banEnd && (banEnd === 'never' || isBannedUntil(banEnd, now, losses)),
        createdAt: creationTime(fields, 'createdAt', losses),
        links: fields
          .objects('accounts')
          .filter((each) => each.text('providerId') !== 'credential')
          .flatMap((each) => linkTo(each.text('providerId'), each.text('accountId'), losses)),
      };
    },
  };
}
