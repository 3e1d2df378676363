import { IntlMessageFormat } from 'intl-messageformat';
import { messagesOf } from '../../../src/languages';

/** Lets `every-page.spec.ts` take its pictures in another language. */
export const PAGE_LANGUAGE = process.env.PAGE_LANGUAGE;

const ANY = '\uE000';
const PLACEHOLDER = /\{(\w+)(?:, number)?\}/g;
const escape = (text: string) => text.replace(/[.*+?^$()|[\]\\]/g, '\\$&');

/** Finds English words on a page in `PAGE_LANGUAGE`, or in the console, which stays English. */
export function worded(english: string | RegExp, { isWhole = true } = {}) {
  if (!PAGE_LANGUAGE || typeof english !== 'string') return english;
  const texts = [english, ...translationsOf(english, isWhole)];
  const pattern = texts.map(escape).join('|').replaceAll(ANY, '.*');
  return new RegExp(isWhole ? `^(${pattern})$` : pattern);
}

function translationsOf(text: string, isWhole = true): string[] {
  const translated = messagesOf(PAGE_LANGUAGE!);
  return Object.entries(messagesOf('en')).flatMap(([key, message]) => {
    if (/plural|</.test(message)) return [];
    const pattern = new RegExp(`^${escape(message).replace(PLACEHOLDER, '(?<$1>.+?)')}$`);
    const match = pattern.exec(text);
    if (!match && (isWhole || !message.includes(text.slice(0, 24)))) return [];
    const values = [...message.matchAll(PLACEHOLDER)].map(([, name]) => {
      const value = match?.groups?.[name!];
      return [name, value ? (translationsOf(value)[0] ?? value) : ANY];
    });
    return new IntlMessageFormat(translated[key], PAGE_LANGUAGE).format(
      Object.fromEntries(values),
    ) as string;
  });
}
