import type { Fields } from '../files/fields';
import { Refusal } from '../refusal';
import { creationTime, firstAuthenticator, isBannedUntil, linkTo } from './common';
import type { Link, Losses, Source } from './source';

/** The table `auth.users`, with `identities` and `factors` if the query added them. */
export function supabase(now: Date): Source {
  return {
    emailColumns: ['email'],
    passwordFields: ['encrypted_password'],
    caveat: (fields) =>
      fields.has('factors')
        ? undefined
        : 'The file has no factors column, so it does not say who has a second factor.',

    read(fields, losses) {
      if (hasTime(fields, 'deleted_at')) return { skip: 'the user is deleted' };
      if (fields.flag('is_anonymous')) return { skip: 'the user is anonymous' };
      const bannedUntil = fields.time('banned_until');
      return {
        id: fields.text('id'),
        email: fields.text('email'),
        emailVerified: fields.has('email_confirmed_at')
          ? hasTime(fields, 'email_confirmed_at')
          : undefined,
        passwordHash: fields.text('encrypted_password'),
        name: nameOf(fields, losses),
        isAdmin: fields.flag('is_super_admin'),
        disabled: bannedUntil && isBannedUntil(bannedUntil, now, losses),
        createdAt: creationTime(fields, 'created_at', losses),
        totpSecret: totpSecretOf(fields, losses),
        links: linksOf(fields, losses),
      };
    },
  };
}

/** Users write their own metadata, so it can hold anything. */
function nameOf(fields: Fields, losses: Losses): string | undefined {
  try {
    const name = fields.object('raw_user_meta_data').raw('full_name', 'name');
    return typeof name === 'string' ? name : undefined;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    losses.warnings.push(`the name is left out: ${error.message}`);
    return undefined;
  }
}

/** Only whether there is a time matters, so any spreadsheet's way of writing it will do. */
function hasTime(fields: Fields, name: string): boolean {
  const text = fields.text(name);
  if (text !== undefined && !/\d.*\d/.test(text))
    throw new Refusal(`${name} must be a time, or empty`);
  return text !== undefined;
}

/** The `sub` in `raw_user_meta_data` is never used: a user can set it to someone else's. */
function linksOf(fields: Fields, losses: Losses): Link[] {
  const identities = fields.has('identities')
    ? fields.objects('identities').map((each) => [each.text('provider'), each.text('provider_id')])
    : fields
        .object('raw_app_meta_data')
        .texts('providers')
        .map((provider) => [provider]);
  return identities
    .filter(([provider]) => provider !== 'email')
    .flatMap(([provider, subject]) => linkTo(provider, subject, losses));
}

function totpSecretOf(fields: Fields, losses: Losses): string | undefined {
  const factors = fields.objects('factors').filter((each) => each.text('status') !== 'unverified');
  const secrets = factors
    .filter((each) => each.text('factor_type') === 'totp')
    .flatMap((each) => each.text('secret') ?? []);
  if (secrets.length < factors.length) {
    if (secrets.length === 0)
      losses.factors.push('a second factor that is not an authenticator app');
    else losses.warnings.push('of the second factors, only the authenticator app carries over');
  }
  return firstAuthenticator(secrets, losses);
}
