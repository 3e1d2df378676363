import { Secret } from 'otpauth';
import type { Fields } from '../files/fields';
import { Refusal } from '../refusal';
import { creationTime, firstAuthenticator, fullName, label, linkTo } from './common';
import type { Losses, Source } from './source';

/** A realm's file from `kc.sh export`, or one of the files of users beside it. */
export const keycloak: Source = {
  hasUsersList: true,
  passwordFields: ['credentials'],

  read(fields, losses) {
    if (fields.has('realm'))
      throw new Refusal('this is a whole realm in a list: export one, with --realm');
    if (fields.text('serviceAccountClientId')) return { skip: "it is a client's service account" };
    const credentials = fields.objects('credentials');
    const password = credentials.find((each) => each.text('type') === 'password');
    if (fields.texts('requiredActions').includes('UPDATE_PASSWORD'))
      losses.warnings.push('Keycloak would have asked for a new password, and Latchkey will not');
    return {
      id: fields.text('id'),
      email: fields.text('email'),
      emailVerified: fields.flag('emailVerified') ?? false,
      passwordHash: password && hashOf(password),
      name: fullName(fields.text('firstName'), fields.text('lastName')),
      groups: fields.texts('groups').map((path) => path.replace(/^\//, '')),
      isAdmin:
        fields.texts('realmRoles').includes('admin') ||
        fields.object('clientRoles').texts('realm-management').includes('realm-admin'),
      disabled: fields.flag('enabled') === false,
      createdAt: creationTime(fields, 'createdTimestamp', losses),
      totpSecret: totpSecretOf(fields, credentials, losses),
      links: fields
        .objects('federatedIdentities')
        .flatMap((each) => linkTo(each.text('identityProvider'), each.text('userId'), losses)),
    };
  },
};

function hashOf(credential: Fields): string {
  const [secret, data] = [credential.object('secretData'), credential.object('credentialData')];
  const [salt, value] = [secret.text('salt'), secret.text('value')];
  if (!salt || !value)
    throw new Refusal('the password has no hash in secretData: use kc.sh export');
  const [algorithm, iterations = ''] = [data.text('algorithm'), data.text('hashIterations')];

  if (algorithm === 'argon2') {
    const parameter = (name: string): string =>
      data.object('additionalParameters').texts(name)[0] ?? '';
    const version = parameter('version') === '1.0' ? 16 : 19;
    const costs = `m=${parameter('memory')},t=${iterations},p=${parameter('parallelism')}`;
    return `$argon2${parameter('type')}$v=${version}$${costs}$${salt}$${value}`;
  }
  if (!algorithm?.startsWith('pbkdf2'))
    throw new Refusal(`the password's algorithm, ${label(algorithm)}, is not supported`);
  return `$${algorithm === 'pbkdf2' ? 'pbkdf2-sha1' : algorithm}$i=${iterations}$${salt}$${value}`;
}

function totpSecretOf(user: Fields, credentials: Fields[], losses: Losses): string | undefined {
  const secrets: string[] = [];
  for (const credential of credentials) {
    const type = credential.text('type');
    if (type === 'password' || type === 'password-history') continue;
    const secret = type === 'otp' ? standardSecretOf(credential) : undefined;
    if (secret) secrets.push(secret);
    else if (type === 'otp')
      losses.factors.push('an authenticator that is not TOTP with SHA-1, 6 digits and 30 seconds');
    else if (type === 'recovery-authn-codes')
      losses.warnings.push('the recovery codes are left out');
    else losses.factors.push(`a credential of type ${label(type)}`);
  }
  if (user.flag('totp') && secrets.length + losses.factors.length === 0)
    losses.factors.push('a second factor whose secret is not in the file');
  return firstAuthenticator(secrets, losses);
}

/** In base32. Undefined unless Latchkey would compute the same codes from it. */
function standardSecretOf(credential: Fields): string | undefined {
  const data = credential.object('credentialData');
  const settings = ['subType', 'algorithm', 'digits', 'period'].map((name) => data.text(name));
  const value = credential.object('secretData').text('value');
  if (!value || settings.join(' ') !== 'totp HmacSHA1 6 30') return undefined;
  return data.text('secretEncoding') === 'BASE32' ? value : Secret.fromUTF8(value).base32;
}
