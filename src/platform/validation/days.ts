import { DAY } from '../clock';
import { IntegerField } from './fields';

export class DaysQuery {
  @IntegerField(1, 365, {
    optional: true,
    description: 'Days in UTC, today included; 30 unless given.',
  })
  days = 30;
}

/** Midnight UTC on each of the last `count` days, the earliest first. */
export function lastDays(count: number, now: Date): [Date, ...Date[]] {
  const first = (Math.floor(now.getTime() / DAY) - count + 1) * DAY;
  return Array.from({ length: count }, (_, index) => new Date(first + index * DAY)) as [
    Date,
    ...Date[],
  ];
}

/** Like 2030-01-31. */
export function dateOf(time: Date): string {
  return time.toISOString().slice(0, 10);
}
