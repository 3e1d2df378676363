import { reachOf } from '../platform';

export interface Place {
  city: string | null;
  /** An ISO 3166 code. */
  country: string | null;
}

export const NOWHERE: Place = { city: null, country: null };

const countryNames = new Intl.DisplayNames('en', { type: 'region' });

export function describePlace({
  city,
  country,
  ipAddress,
}: Place & { ipAddress: string | null }): string {
  if (country) return [city, countryNames.of(country)].filter(Boolean).join(', ');
  return ipAddress && reachOf(ipAddress) === 'local' ? 'Local network' : 'Unknown location';
}
