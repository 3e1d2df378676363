const YEAR_FIRST =
  /^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ](\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?)?$/i;

/**
 * Reads a time that starts with its year, in UTC unless it has an offset, or seconds or
 * milliseconds since 1970. Undefined for anything else, since 01/02/2030 has two readings.
 */
export function parseTime(text: string): Date | undefined {
  if (/^\d{9,10}$/.test(text)) return new Date(Number(text) * 1000);
  if (/^\d{12,13}$/.test(text)) return new Date(Number(text));

  const [, year, month, day, hour = '0', minute = '00', second = '00', fraction = '', ...zone] =
    YEAR_FIRST.exec(text) ?? [];
  if (!year || !month || !day) return undefined;
  const offset = `${zone[0] ?? '+00'}:${zone[1] ?? '00'}`;
  const clock = `${hour.padStart(2, '0')}:${minute}:${second}${fraction}`;
  const time = new Date(`${year}-${month}-${day}T${clock}${offset}`);
  // `Date` would read 30 February as a day in March.
  const isRealDay = new Date(`${year}-${month}-${day}`).getUTCDate() === Number(day);
  const isStorable = time.getUTCFullYear() >= 1 && time.getUTCFullYear() <= 9999;
  return isRealDay && isStorable ? time : undefined;
}
