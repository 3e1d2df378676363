import { Injectable } from '@nestjs/common';
import { AuditStatsRepository, type EventType } from '../audit';
import { Clock, dateOf, DAY, lastDays, plus } from '../platform';
import { SessionRepository } from '../sessions';
import type { StatsDto } from './admin.dto';

const COUNTED: EventType[] = ['session.created', 'session.revoked', 'session.anomaly'];

@Injectable()
export class StatsService {
  constructor(
    private readonly auditStats: AuditStatsRepository,
    private readonly sessions: SessionRepository,
    private readonly clock: Clock,
  ) {}

  async of(tenantId: string, dayCount: number): Promise<StatsDto> {
    const now = this.clock.now();
    const days: StatsDto['days'] = [];
    // One query per day: counting a busy tenant's whole year at once would time out.
    for (const day of lastDays(dayCount, now)) {
      const [signIns = 0, revocations = 0, anomalies = 0] = await this.auditStats.count(
        tenantId,
        COUNTED,
        day,
        plus(day, DAY),
      );
      days.push({ date: dateOf(day), sign_ins: signIns, revocations, anomalies });
    }
    return {
      live_sessions: await this.sessions.countLive(tenantId, now),
      device_bound_sessions: await this.sessions.countBound(tenantId, now),
      days,
    };
  }
}
