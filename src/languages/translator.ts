import { IntlMessageFormat } from 'intl-messageformat';
import { ENGLISH, type MessageKey, messagesOf } from './catalogues';
import { matchLanguage } from './choose-language';

export interface Translator {
  (key: MessageKey, values?: Record<string, string | number>): string;
  language: string;
  /** A date and a time of day, in UTC. */
  time(time: Date): string;
}

const translators = new Map<string, Translator>();

/** English for a tag that has no catalogue. */
export function translatorFor(tag: string | null): Translator {
  const known = translators.get(tag ?? ENGLISH);
  if (known) return known;
  const language = matchLanguage([tag ?? '']) ?? ENGLISH;
  const translator = translators.get(language) ?? create(language);
  translators.set(language, translator);
  return translator;
}

function create(language: string): Translator {
  const locale = language === ENGLISH ? 'en-GB' : language;
  const times = new Intl.DateTimeFormat(locale, {
    dateStyle: 'long',
    timeStyle: 'short',
    timeZone: 'UTC',
  });
  const parsed = new Map<MessageKey, IntlMessageFormat>();
  const translate = (key: MessageKey, values?: Record<string, string | number>): string => {
    const format = parsed.get(key) ?? new IntlMessageFormat(messagesOf(language)[key], locale);
    parsed.set(key, format);
    return format.format(values) as string;
  };
  return Object.assign(translate, { language, time: (time: Date) => `${times.format(time)} UTC` });
}
