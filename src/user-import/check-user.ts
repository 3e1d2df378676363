import { GROUP_LIMITS, GROUP_NAME, MAX_NAME, UNPRINTABLE } from '../platform';
import {
  FOREIGN_PREFIX,
  isForeign,
  isValidEmail,
  MAX_EMAIL_LENGTH,
  normaliseEmail,
  parseForeignHash,
  tidyEmail,
  type User,
} from '../users';
import type { ImportOptions } from './import-options';
import { Refusal } from './refusal';
import type { Link, Losses, SourceUser } from './sources/source';

const MAX_LINKS_OR_PASSKEYS = 100;
/** Clerk allows 256 characters for each part of a name. Anything far longer is not a name. */
const MAX_NAME_READ = 1000;
/** Spelled exactly as Latchkey does: the library throws on a leading zero, or on stray bits in base64. */
const OWN_HASH =
  /^\$argon2id\$v=19\$m=[1-9]\d*,t=[1-9]\d*,p=[1-9]\d*\$[A-Za-z\d+/]{21}[AQgw]\$[A-Za-z\d+/]{42}[AEIMQUYcgkosw048]$/;

/** A user who may be stored, unless an account is in the way. */
export interface CheckedUser
  extends
    Pick<
      User,
      | 'email'
      | 'emailVerified'
      | 'passwordHash'
      | 'name'
      | 'groups'
      | 'role'
      | 'disabled'
      | 'externalId'
    >,
    Pick<SourceUser, 'createdAt' | 'totpSecret' | 'native'> {
  oldId: string | undefined;
  links: Link[];
}

/** Applies Latchkey's rules to a user of any source. Throws a `Refusal` or an `UnusableHashError`. */
export function checkUser(user: SourceUser, losses: Losses, options: ImportOptions): CheckedUser {
  const { native, createdAt, links = [], groups = [] } = user;
  if (!native && [user.email, user.name, ...groups].some((text) => text?.includes('\uFFFD')))
    throw new Refusal('the text is neither UTF-8 nor UTF-16: save the file again as UTF-8');
  if (Math.max(links.length, native?.passkeys.length ?? 0) > MAX_LINKS_OR_PASSKEYS)
    throw new Refusal(`the user has more than ${MAX_LINKS_OR_PASSKEYS} links or passkeys`);
  if (user.isAdmin && !options.keepRoles)
    losses.warnings.push('an admin in the file, and an ordinary user here without --keep-roles');

  return {
    oldId: user.id,
    externalId: checkId(native ? native.columns.externalId : user.id),
    email: checkEmail(user),
    emailVerified: user.emailVerified ?? options.assumeVerified ?? false,
    passwordHash: checkHash(user),
    name: fitName(user.name ?? '', losses),
    groups: checkGroups(groups),
    role: user.isAdmin && options.keepRoles ? 'admin' : 'user',
    disabled: user.disabled ?? false,
    totpSecret: user.totpSecret && checkTotpSecret(user.totpSecret, losses),
    createdAt,
    links,
    native,
  };
}

function checkId(id: string | null | undefined): string | null {
  if (!id) return null;
  if (/^(\d([.,]\d+)?E\+\d+|\d+[.,]0+)$/i.test(id))
    throw new Refusal(
      'a spreadsheet has rewritten the id as a number like 1.2E+17 or 12.0: use the original file',
    );
  if (!/^[ -~]{1,255}$/.test(id))
    throw new Refusal('the id must be at most 255 printable ASCII characters');
  return id;
}

function checkEmail({ email, native }: SourceUser): string {
  if (!email) throw new Refusal('the user has no e-mail address');
  if (email.length <= 4 * MAX_EMAIL_LENGTH) {
    // Latchkey's own export holds the stored spelling, which an older version may have left untidy.
    const stored = native ? normaliseEmail(email) : tidyEmail(normaliseEmail(email));
    if (isValidEmail(stored)) return stored;
  }
  throw new Refusal('the e-mail address is not valid');
}

function checkHash({ passwordHash, native }: SourceUser): string | null {
  if (!passwordHash) return null;
  const hash = isForeign(passwordHash) ? passwordHash.slice(FOREIGN_PREFIX.length) : passwordHash;
  parseForeignHash(hash);
  return native && OWN_HASH.test(passwordHash) ? passwordHash : FOREIGN_PREFIX + hash;
}

/** A name is only shown, so one that breaks the rules is mended, and its user is not refused. */
function fitName(text: string, losses: Losses): string | null {
  const name = text.slice(0, MAX_NAME_READ).normalize('NFC').trim();
  if (name.length <= MAX_NAME && !UNPRINTABLE.test(name) && name.isWellFormed())
    return name || null;
  const oneLine = name.toWellFormed().split(UNPRINTABLE).filter(Boolean).join(' ');
  const fitted = Array.from(oneLine).slice(0, MAX_NAME).join('').trim();
  if (fitted !== name)
    losses.warnings.push(`the name is cut to one line of ${MAX_NAME} characters`);
  return fitted || null;
}

export function checkGroups(names: string[]): string[] {
  const { maxItems, maxLength } = GROUP_LIMITS;
  if (names.length > maxItems || names.join('').length > maxLength)
    throw new Refusal(
      `a user may have at most ${maxItems} groups, of ${maxLength} characters in all`,
    );
  const groups = [...new Set(names.map(GROUP_NAME.read))];
  if (!groups.every((group) => GROUP_NAME.accepts(group) && group.isWellFormed()))
    throw new Refusal(`each group must be ${GROUP_NAME.what}`);
  return groups;
}

/** Returns it in plain base32. */
function checkTotpSecret(text: string, losses: Losses): string | undefined {
  const secret = (text.startsWith('otpauth:') ? secretInUri(text) : text).replace(/[ =-]/g, '');
  if (/^[A-Z2-7]{16,256}$/i.test(secret)) return secret.toUpperCase();
  losses.factors.push(
    'a TOTP secret that is not base32, or not for SHA-1, 6 digits and 30 seconds',
  );
  return undefined;
}

function secretInUri(uri: string): string {
  const query = new URLSearchParams(uri.slice(uri.indexOf('?')));
  const isStandard = Object.entries({ algorithm: 'SHA1', digits: '6', period: '30' }).every(
    ([name, standard]) => (query.get(name)?.toUpperCase() ?? standard) === standard,
  );
  return uri.startsWith('otpauth://totp/') && isStandard ? (query.get('secret') ?? '') : '';
}
