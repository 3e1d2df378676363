import { Injectable } from '@nestjs/common';
import { AuditEventDto, AuditService, AuditTallies } from '../../audit';
import { describePlace, GeolocationService } from '../../geolocation';
import { Clock, dateOf, DAY, describeDevice, lastDays, plus, type Principal } from '../../platform';
import type { AnalyticsDto } from './analytics.dto';

const MAX_ANOMALIES = 50;

/** Drawn from the audit log, since sessions are purged. */
@Injectable()
export class Analytics {
  constructor(
    private readonly tallies: AuditTallies,
    private readonly audit: AuditService,
    private readonly geolocation: GeolocationService,
    private readonly clock: Clock,
  ) {}

  async of({ tenantId, userId }: Principal, dayCount: number): Promise<AnalyticsDto> {
    const days = lastDays(dayCount, this.clock.now());
    const [from] = days;
    const signIns = await this.tallies.signInsOf(tenantId, userId, from);
    const filter = { tenantId, userId, from, type: 'session.anomaly', hideRoutine: true };
    const anomalies = await this.audit.search(filter, { limit: MAX_ANOMALIES });

    const byDay = sum([
      ...days.map((day) => ({ date: dateOf(day), count: 0 })),
      ...signIns.map(({ date, count }) => ({ date, count })),
    ]);
    const devices = signIns.map(({ deviceInfo, count }) => ({
      device_info: deviceInfo ?? describeDevice(null).info,
      count,
    }));
    const locations = signIns.map(({ ipAddress, count }) => {
      const place = this.geolocation.locate(ipAddress);
      return { location: describePlace({ ...place, ipAddress }), country: place.country, count };
    });
    return {
      logins_by_day: byDay,
      logins_by_week: sum(byDay.map(({ date, count }) => ({ date: mondayOf(date), count }))),
      devices: sum(devices).sort((a, b) => b.count - a.count),
      locations: sum(locations).sort((a, b) => b.count - a.count),
      anomalies: anomalies.items.map((event) => AuditEventDto.from(event)),
    };
  }
}

/** Merges rows that differ only in their count, in the order in which each first appears. */
function sum<Row extends { count: number }>(rows: Row[]): Row[] {
  const sums = new Map<string, Row>();
  for (const row of rows) {
    const key = JSON.stringify({ ...row, count: 0 });
    sums.set(key, { ...row, count: row.count + (sums.get(key)?.count ?? 0) });
  }
  return [...sums.values()];
}

function mondayOf(date: string): string {
  const day = new Date(date);
  return dateOf(plus(day, -((day.getUTCDay() + 6) % 7) * DAY));
}
