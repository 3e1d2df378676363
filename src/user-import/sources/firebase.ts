import { UsageError } from '../../platform';
import type { Fields } from '../files/fields';
import { Refusal } from '../refusal';
import { creationTime, firebaseHash, type FirebaseHashConfig, linkTo } from './common';
import type { Losses, Source } from './source';

/** What Firebase gives in place of a hash to a caller who may not read it, plain and in base64. */
const REDACTED = ['REDACTED', 'UkVEQUNURUQ='];

/** The JSON file of `firebase auth:export`. */
export function firebase(hashConfig: string | undefined): Source {
  const config = hashConfig === undefined ? undefined : parseHashConfig(hashConfig);
  return {
    hasUsersList: true,
    passwordFields: ['passwordHash'],
    caveat: () => '`firebase auth:export` does not say who has a second factor.',

    read(fields, losses) {
      if (!fields.has('localId')) throw new Refusal('the row has no localId: check --from');
      if (fields.list('mfaInfo').length > 0)
        losses.factors.push('a second factor whose secret is not in the file');
      return {
        id: fields.text('localId'),
        email: fields.text('email'),
        emailVerified: fields.flag('emailVerified') ?? false,
        passwordHash: hashOf(fields, config, losses),
        name: fields.text('displayName'),
        disabled: fields.flag('disabled'),
        createdAt: creationTime(fields, 'createdAt', losses),
        links: fields
          .objects('providerUserInfo')
          .filter((each) => each.text('providerId') !== 'password')
          .flatMap((each) => linkTo(each.text('providerId'), each.text('rawId'), losses)),
      };
    },
  };
}

function hashOf(
  fields: Fields,
  config: FirebaseHashConfig | undefined,
  losses: Losses,
): string | undefined {
  const hash = fields.text('passwordHash');
  if (!hash) return undefined;
  if (REDACTED.includes(hash)) {
    losses.warnings.push('Firebase has redacted the password hash, so the user has no password');
    return undefined;
  }
  if (config) return firebaseHash(config, fields.text('salt') ?? '', hash);
  throw new UsageError(
    "Firebase's hashes need --hash-config FILE, with the password hash parameters from its console.",
  );
}

/** Reads the console's `hash_config { … }` block, or the same as JSON. */
function parseHashConfig(text: string): FirebaseHashConfig {
  const find = (name: string, value: string): string | undefined =>
    new RegExp(`(?:${name})"?\\s*[:=][ \\t]*"?(${value})`, 'i').exec(text)?.[1];
  const required = (shown: string, value: string | undefined): string => {
    if (value === undefined) throw new UsageError(`The --hash-config file has no ${shown}.`);
    return value;
  };
  if (!/^scrypt$/i.test(find('algorithm', '\\w+') ?? 'scrypt'))
    throw new UsageError('The algorithm in the --hash-config file must be SCRYPT.');
  return {
    signerKey: required('base64_signer_key', find('signer_?key', '[\\w+/=-]+')),
    saltSeparator: required('base64_salt_separator', find('salt_?separator', '[\\w+/=-]*')),
    rounds: required('rounds', find('rounds', '\\d+')),
    memCost: required('mem_cost', find('mem_?cost|memoryCost', '\\d+')),
  };
}
