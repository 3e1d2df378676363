import { LOCALE } from './language';

const UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
  ['second', 1],
] as const;

export function number(value: number): string {
  return value.toLocaleString(LOCALE);
}

/** "1 device", "2 devices". English only, for the console. */
export function count(value: number, one: string, many = `${one}s`): string {
  return `${number(value)} ${value === 1 ? one : many}`;
}

/** "3 minutes", in the largest unit that fits. */
export function span(seconds: number, round = Math.floor): string {
  const [unit, size] = unitFor(seconds);
  return round(seconds / size).toLocaleString(LOCALE, { style: 'unit', unit, unitDisplay: 'long' });
}

/** "3 minutes ago". */
export function ago(seconds: number): string {
  const [unit, size] = unitFor(seconds);
  return new Intl.RelativeTimeFormat(LOCALE).format(-Math.floor(seconds / size), unit);
}

function unitFor(seconds: number) {
  return UNITS.find(([, size]) => seconds >= size) ?? UNITS[3];
}

export function date(time: string): string {
  return new Date(time).toLocaleDateString(LOCALE, { dateStyle: 'medium' });
}

export function dateAndTime(time: string, timeStyle: 'short' | 'medium' = 'short'): string {
  return new Date(time).toLocaleString(LOCALE, { dateStyle: 'medium', timeStyle });
}

/** For the days of a chart, which the server counts in UTC. */
export function calendarDay(day: string): string {
  return new Date(day).toLocaleDateString(LOCALE, {
    day: 'numeric',
    month: 'short',
    timeZone: 'UTC',
  });
}

export function countryName(code: string): string {
  return /^[A-Z]{2}$/.test(code)
    ? (new Intl.DisplayNames(LOCALE, { type: 'region' }).of(code) ?? code)
    : code;
}
