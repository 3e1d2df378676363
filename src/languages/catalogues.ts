import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type english from '../../locales/en.json';
import { PACKAGE_ROOT } from '../platform';

export type MessageKey = keyof typeof english;
type Messages = Record<MessageKey, string>;

export const ENGLISH = 'en';

const FOLDER = join(PACKAGE_ROOT, 'locales');

/** The BCP 47 tags of the catalogues, which are the names of their files. */
export const LANGUAGES = readdirSync(FOLDER)
  .filter((name) => /^[a-z]{2,3}(-[A-Za-z\d]{2,8})*\.json$/.test(name))
  .map((name) => basename(name, '.json'))
  .sort();

const loaded = new Map<string, Messages>();

/** `language` is one of `LANGUAGES`. A message that its catalogue lacks is in English. */
export function messagesOf(language: string): Messages {
  const messages = loaded.get(language) ?? { ...read(ENGLISH), ...read(language) };
  loaded.set(language, messages);
  return messages;
}

function read(language: string): Messages {
  return JSON.parse(readFileSync(join(FOLDER, `${language}.json`), 'utf8')) as Messages;
}
