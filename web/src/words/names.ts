// The API names devices and places in English, and stores the devices' names that way.
import { IS_ENGLISH } from './language';
import { t } from './messages';
import { countryName } from './quantities';

export function deviceName(info: string): string {
  if (info === 'Unknown device') return t('names.unknownDevice');
  const [, program, system] = /^(.+) on (.+)$/.exec(info) ?? [];
  return system ? t('names.programOnSystem', { program, system }) : info;
}

export function placeName({
  location,
  country,
}: {
  location: string;
  country: string | null;
}): string {
  if (IS_ENGLISH) return location;
  if (!country)
    return t(location === 'Local network' ? 'names.localNetwork' : 'names.unknownLocation');
  const city = /^(.+), /.exec(location)?.[1];
  return city
    ? t('names.cityAndCountry', { city, country: countryName(country) })
    : countryName(country);
}
