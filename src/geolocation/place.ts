import { LRUCache } from 'lru-cache';
import { ENGLISH, type Translator, translatorFor } from '../languages';
import { addressScope } from '../platform';

export interface Place {
  city: string | null;
  /** An ISO 3166 code. */
  country: string | null;
}

export const NOWHERE: Place = { city: null, country: null };

// Intl takes microseconds over each name, and a list of sessions asks for many.
const countryNames = new LRUCache<string, string>({
  max: 2000,
  memoMethod: (key) => {
    const [language, code = ''] = key.split(' ');
    return new Intl.DisplayNames(language, { type: 'region' }).of(code) ?? code;
  },
});

export function describePlace(
  { city, country, ipAddress }: Place & { ipAddress: string | null },
  t: Translator = translatorFor(ENGLISH),
): string {
  if (!country)
    return t(
      ipAddress && addressScope(ipAddress) === 'local'
        ? 'names.localNetwork'
        : 'names.unknownLocation',
    );
  const name = countryNames.memo(`${t.language} ${country}`);
  return city ? t('names.cityAndCountry', { city, country: name }) : name;
}
