import type { Fields } from '../files/fields';
import { Refusal } from '../refusal';
import { creationTime, firstAuthenticator, fullName, linkTo } from './common';
import type { Losses, Source } from './source';

/** The export of password hashes that Auth0's support makes, or the output of its export job. */
export const auth0: Source = {
  passwordFields: ['passwordHash'],
  caveat: (fields) =>
    fields.has('_id')
      ? "Auth0's export of hashes does not say who has a second factor or a social login."
      : undefined,

  read(fields, losses) {
    if (fields.raw('custom_password_hash'))
      throw new Refusal('custom_password_hash is not supported');
    const identifier = fields.objects('identifiers').find((each) => each.text('type') === 'email');
    const email = fields.text('email') ?? identifier?.text('value');
    const name = fields.text('name');
    return {
      id: idOf(fields),
      email,
      emailVerified: fields.flag('email_verified') ?? identifier?.flag('verified'),
      passwordHash: fields.text('passwordHash'),
      // Auth0 fills in a missing name with the address.
      name:
        name && name !== email
          ? name
          : fullName(fields.text('given_name'), fields.text('family_name')),
      disabled: fields.flag('blocked'),
      createdAt: creationTime(fields, 'created_at', losses),
      totpSecret: totpSecretOf(fields, losses),
      links: identitiesOf(fields)
        .filter(([provider]) => provider !== 'auth0' && provider !== 'email')
        .flatMap(([provider, subject]) => linkTo(provider, subject, losses)),
    };
  },
};

function idOf(fields: Fields): string | undefined {
  const id =
    fields.text('user_id', 'alt_id') ??
    (typeof fields.raw('_id') === 'object'
      ? fields.object('_id').text('$oid')
      : fields.text('_id'));
  const isWhole = fields.text('user_id')?.includes('|') ?? id?.startsWith('auth0|');
  return id && (isWhole ? id : `auth0|${id}`);
}

/** Each is a provider and the user's id there. A social user's own id is such a pair too. */
function identitiesOf(fields: Fields): (string | undefined)[][] {
  const listed = fields
    .objects('identities')
    .map((each) => [each.text('provider'), each.text('user_id')]);
  const id = fields.text('user_id');
  return listed.length === 0 && id?.includes('|') ? [id.split('|')] : listed;
}

function totpSecretOf(fields: Fields, losses: Losses): string | undefined {
  const factors = fields.objects('mfa_factors');
  const secrets = factors.flatMap((factor) => factor.object('totp').text('secret') ?? []);
  if (secrets.length < factors.length) {
    if (secrets.length === 0) losses.factors.push('a second factor by phone or mail');
    else losses.warnings.push('of the second factors, only the authenticator app carries over');
  } else if (secrets.length === 0 && fields.list('multifactor').length > 0) {
    losses.factors.push('a second factor whose secret is not in the file');
  }
  return firstAuthenticator(secrets, losses);
}
