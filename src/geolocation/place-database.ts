import { Reader, type Response } from 'mmdb-lib';
import { readFile } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { reasonOf, UsageError } from '../platform';
import { NOWHERE, type Place } from './place';

const PACKAGED = '@ip-location-db/geo-whois-asn-country-mmdb/geo-whois-asn-country.mmdb';

/** MaxMind nests its records; most other vendors keep them flat. */
interface PlaceRecord {
  country?: string | { iso_code?: unknown };
  country_code?: unknown;
  city?: string | { names?: { en?: string } };
}

/** One `.mmdb` file, held in memory. */
export class PlaceDatabase {
  private constructor(private readonly reader: Reader<Response>) {}

  static async open(file = require.resolve(PACKAGED)): Promise<PlaceDatabase> {
    try {
      return new PlaceDatabase(new Reader(await readFile(file)));
    } catch (error) {
      throw new UsageError(
        `Cannot read ${file} (${reasonOf(error)}). GEOIP_DATABASE takes the path of an .mmdb file.`,
      );
    }
  }

  lookUp(address: string): Place {
    // An IPv4-only tree would answer for the address's first 32 bits.
    if (isIPv6(address) && this.reader.metadata.ipVersion === 4) return NOWHERE;
    return placeIn((this.reader.get(address) ?? {}) as PlaceRecord);
  }
}

export function placeIn(record: PlaceRecord): Place {
  const country =
    record.country_code ??
    (typeof record.country === 'string' ? record.country : record.country?.iso_code);
  // ZZ is the code for an unknown country.
  if (typeof country !== 'string' || !/^(?!ZZ)[A-Z]{2}$/.test(country)) return NOWHERE;
  const city = typeof record.city === 'string' ? record.city : record.city?.names?.en;
  return { city: city || null, country };
}
