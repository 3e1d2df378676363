import { isEmail } from 'class-validator';
import { domainToASCII, domainToUnicode } from 'node:url';

// One address has several spellings: its domain in Unicode or in punycode, with or without
// invisible characters. An account stores the domain in the form it was given, because a version
// 0.1 node finds it only by that form. So look-ups try every spelling, and rate limits use
// `emailKey`.

export const MAX_EMAIL_LENGTH = 254;

/**
 * Unicode's ignorable characters, no-break spaces, blank Braille, and a pasted image's placeholder.
 */
const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\u00A0\u2007\u202F\u2800\uFFFC]/gu;
const NEVER_STORED = /[\s\p{C}]/u;

/**
 * Normalises a typed address. Invisible characters that version 0.1 could store, such as variation
 * selectors, are kept, to distinguish an account that has one from an account that does not.
 */
export function normaliseEmail(text: string): string {
  return text
    .replace(INVISIBLE, (character) => (NEVER_STORED.test(character) ? '' : character))
    .trim()
    .toLowerCase()
    .normalize('NFC');
}

export function isValidEmail(email: string): boolean {
  // Quoted local parts are refused: they may hold line breaks, which would allow header injection.
  return (
    isEmail(email, { require_tld: false }) && !email.includes('"') && !NEVER_STORED.test(email)
  );
}

/** An address from another system in its stored form, or null if it is not an address. */
export function usableEmail(value: unknown): string | null {
  if (typeof value !== 'string' || value.length > MAX_EMAIL_LENGTH || !value.isWellFormed())
    return null;
  const email = tidyEmail(normaliseEmail(value));
  return isValidEmail(email) ? email : null;
}

export function withoutInvisibles(text: string): string {
  return text.replace(INVISIBLE, '').trim().normalize('NFC');
}

/**
 * The stored form of a new address: no invisible characters, and its domain entirely in punycode or
 * entirely in Unicode.
 */
export function tidyEmail(email: string): string {
  const { local, domain } = partsOf(email);
  const { ascii, unicode } = formsOf(domain);
  return local + (domain === ascii ? ascii : unicode);
}

/** A canonical key, which is the same for every spelling of an address. */
export function emailKey(email: string): string {
  const { local, domain } = partsOf(email);
  return local + formsOf(domain).ascii;
}

/** The spellings that an account with this address may be stored under, the closest first. */
export function spellingsOf(email: string): string[] {
  const { local, domain } = partsOf(email);
  return [...new Set([email, ...domainSpellingsOf(domain).map((spelling) => local + spelling)])];
}

export function domainSpellingsOf(domain: string): string[] {
  const { ascii, unicode } = formsOf(domain);
  return [...new Set([domain, unicode, ascii])];
}

/** `local` ends in the `@`. */
function partsOf(email: string): { local: string; domain: string } {
  const visible = withoutInvisibles(email);
  const start = visible.lastIndexOf('@') + 1;
  return { local: visible.slice(0, start), domain: visible.slice(start) };
}

/** Converts by UTS 46, as browsers do. A domain that cannot be converted is returned unchanged. */
function formsOf(domain: string): { ascii: string; unicode: string } {
  // `domainToASCII` parses a URL's host, so it would decode a % and stop at a / or a ?.
  const ascii = /^[a-z\d.\P{ASCII}-]+$/u.test(domain) ? domainToASCII(domain) : '';
  const unicode = domainToUnicode(ascii).toLowerCase();
  // Check the round trip: forged punycode can decode to someone else's domain, as xn--example- does
  // to "example".
  const isSound = ascii !== '' && domainToASCII(unicode) === ascii;
  return isSound ? { ascii, unicode } : { ascii: domain, unicode: domain };
}
