import { Reader, type Response } from 'mmdb-lib';
import { readFile } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { reasonOf, UsageError } from '../platform';
import { NOWHERE, type Place } from './place';
import type { Point } from './travel';

const PACKAGED = '@ip-location-db/geo-whois-asn-country-mmdb/geo-whois-asn-country.mmdb';

interface Coordinates {
  latitude?: unknown;
  longitude?: unknown;
  accuracy_radius?: unknown;
}

/** MaxMind nests its records; most other vendors keep them flat. */
interface PlaceRecord extends Coordinates {
  location?: Coordinates;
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
    return placeIn(this.recordOf(address));
  }

  pointOf(address: string): Point | undefined {
    const record = this.recordOf(address);
    const { latitude, longitude, accuracy_radius: radius } = record.location ?? record;
    if (typeof latitude !== 'number' || typeof longitude !== 'number') return undefined;
    return { latitude, longitude, radius: Number(radius) || 0 };
  }

  private recordOf(address: string): PlaceRecord {
    // An IPv4-only tree would answer for the address's first 32 bits.
    if (isIPv6(address) && this.reader.metadata.ipVersion === 4) return {};
    return (this.reader.get(address) ?? {}) as PlaceRecord;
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
