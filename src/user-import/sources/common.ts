import { ambiguousTime, type Fields } from '../files/fields';
import { parseTime } from '../files/parse-time';
import type { Link, Losses } from './source';

const GOOGLE = { issuer: 'https://accounts.google.com', subject: /^[!-~]{1,255}$/ };
const GITHUB = { issuer: 'https://github.com', subject: /^\d{1,20}$/ };

/** By the names that exports give them. No export says which issuer any other name stands for. */
const PROVIDERS = new Map([
  ['google', GOOGLE],
  ['google.com', GOOGLE],
  ['google-oauth2', GOOGLE],
  ['github', GITHUB],
  ['github.com', GITHUB],
]);

/** A list of the one link, or an empty list and a warning. */
export function linkTo(
  provider: string | undefined,
  subject: string | undefined,
  losses: Losses,
): Link[] {
  const known = PROVIDERS.get(provider ?? '');
  if (known && subject && known.subject.test(subject)) return [{ issuer: known.issuer, subject }];
  const lacking = known ? "the user's id there" : 'its issuer';
  losses.warnings.push(
    `the link to ${label(provider)} is left out: the file does not give ${lacking}`,
  );
  return [];
}

/** A name from the file, if it is plain enough to print and too short to be a hash. */
export function label(name: string | undefined): string {
  return name && /^[\w.-]{1,30}$/.test(name) ? name : 'one with an unusual name';
}

export function fullName(...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

/** Spreadsheets rewrite dates, and this one is not worth refusing a user for. */
export function creationTime(fields: Fields, name: string, losses: Losses): Date | undefined {
  const value = fields.raw(name);
  if (value === undefined) return undefined;
  const time =
    typeof value === 'string' || typeof value === 'number' ? parseTime(String(value)) : undefined;
  if (!time) losses.warnings.push(`${ambiguousTime(name)}. The time of the import is used`);
  return time;
}

/** Whether a ban that ends at `end` is in force. Latchkey has no ban that lifts by itself. */
export function isBannedUntil(end: Date, now: Date, losses: Losses): boolean {
  if (end <= now) return false;
  losses.warnings.push(
    `banned until ${end.toISOString()}, and now disabled until an admin says otherwise`,
  );
  return true;
}

/** Latchkey keeps one authenticator for each user. */
export function firstAuthenticator(secrets: string[], losses: Losses): string | undefined {
  if (secrets.length > 1)
    losses.warnings.push(`only the first of ${secrets.length} authenticator apps carries over`);
  return secrets[0];
}

export interface FirebaseHashConfig {
  signerKey: string;
  saltSeparator: string;
  rounds: string;
  memCost: string;
}

export function firebaseHash(config: FirebaseHashConfig, salt: string, hash: string): string {
  const { signerKey, saltSeparator, rounds, memCost } = config;
  return `$fbscrypt$v=1,n=${memCost},r=${rounds},p=1,ss=${saltSeparator},sk=${signerKey}$${salt}$${hash}`;
}
