import { Injectable } from '@nestjs/common';
import { Database } from '../platform';
import type { EventType } from './events';

export interface SignInTally {
  /** In UTC, like 2030-01-31. */
  date: string;
  deviceInfo: string | null;
  ipAddress: string | null;
  count: number;
}

/** Counts of events, each from one range of one index. */
@Injectable()
export class AuditTallies {
  constructor(private readonly database: Database) {}

  signInsOf(tenantId: string, userId: string, from: Date): Promise<SignInTally[]> {
    return this.database.query(
      `SELECT to_char(occurred_at AT TIME ZONE 'UTC', 'YYYY-MM-DD') AS date,
              device_info AS "deviceInfo", ip_address AS "ipAddress", count(*)::int
       FROM audit_events
       WHERE tenant_id = $1 AND user_id = $2 AND occurred_at >= $3
         AND NOT routine AND type = 'session.created'
       GROUP BY 1, 2, 3`,
      [tenantId, userId, from],
    );
  }

  /** In the order of `types`. `to` is exclusive. */
  async count(tenantId: string, types: EventType[], from: Date, to: Date): Promise<number[]> {
    const rows = await this.database.query<{ count: number }>(
      `SELECT (SELECT count(*)::int FROM audit_events
               WHERE tenant_id = $1 AND type = wanted AND occurred_at >= $3 AND occurred_at < $4)
       FROM unnest($2::text[]) WITH ORDINALITY AS _ (wanted, position) ORDER BY position`,
      [tenantId, types, from, to],
    );
    return rows.map(({ count }) => count);
  }
}
