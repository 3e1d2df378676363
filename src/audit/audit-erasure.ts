import { Injectable } from '@nestjs/common';
import {
  BATCH_SIZE,
  Clock,
  Database,
  inTimeOrder,
  Jobs,
  MINUTE,
  plus,
  type Sql,
} from '../platform';

/** Far longer than any request that was under way when an account was deleted. */
const STRAGGLER_WINDOW = 10 * MINUTE;

const BARE_DETAILS = `details - 'country' - 'previous_country' - 'previous_device_info' - 'distance_km'`;

/** Takes a deleted user's addresses, devices and places out of the log. The bare events stay. */
@Injectable()
export class AuditErasure {
  constructor(
    private readonly database: Database,
    private readonly clock: Clock,
    jobs: Jobs,
  ) {
    jobs.every(MINUTE, 'audit-erasure', () => this.eraseStragglers());
  }

  /** Where an admin acted on the user, the address is the admin's, and stays. */
  async erase(sql: Sql, tenantId: string, userId: string): Promise<void> {
    await this.strip(sql, `user_id = $2 AND actor_type <> 'admin'`, [tenantId, userId]);
    await this.strip(sql, `actor_id = $2 AND actor_type = 'admin'`, [tenantId, userId]);
  }

  /** A failed sign-in or a listing takes no lock, so its event can land just after the erasure. */
  async eraseStragglers(): Promise<void> {
    const deleted = await this.database.query<{ tenant_id: string; user_id: string }>(
      `SELECT tenant_id, user_id FROM audit_events
       WHERE tenant_id = ANY(ARRAY(SELECT id FROM tenants))
         AND type = 'user.deleted' AND occurred_at > $1`,
      [plus(this.clock.now(), -STRAGGLER_WINDOW)],
    );
    for (const user of deleted) await this.erase(this.database, user.tenant_id, user.user_id);
  }

  private async strip(sql: Sql, whose: string, parameters: unknown[]): Promise<void> {
    await inTimeOrder((from) =>
      sql.query(
        `UPDATE audit_events SET ip_address = NULL, device_info = NULL, details = ${BARE_DETAILS}
         WHERE seq = ANY(ARRAY(
           SELECT seq FROM audit_events
           WHERE tenant_id = $1 AND ${whose} AND occurred_at >= $3 AND device_info IS NOT NULL
           ORDER BY occurred_at LIMIT ${BATCH_SIZE}
         )) RETURNING occurred_at AS at`,
        [...parameters, from],
      ),
    );
  }
}
