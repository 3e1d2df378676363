import { Injectable } from '@nestjs/common';
import { Database, type Statement } from '../../platform';
import type { Session } from '../session.entity';

/** A session that has changed this often is flagged well enough. */
const MAX_NOTICED = 32;

/** What a request is compared with. */
export type Baseline = Pick<
  Session,
  | 'id'
  | 'tenantId'
  | 'userId'
  | 'createdBy'
  | 'userAgent'
  | 'ipAddress'
  | 'country'
  | 'createdAt'
  | 'lastRefreshedAt'
  | 'noticed'
>;

@Injectable()
export class DriftRepository {
  constructor(private readonly database: Database) {}

  baselines(ids: string[]): Promise<Baseline[]> {
    return this.database.query(
      `SELECT id, tenant_id AS "tenantId", user_id AS "userId", created_by AS "createdBy",
              user_agent AS "userAgent", ip_address AS "ipAddress", country, noticed,
              created_at AS "createdAt", last_refreshed_at AS "lastRefreshedAt"
       FROM sessions WHERE id = ANY($1) AND end_reason IS NULL`,
      [ids],
    );
  }

  /** Matches no row when this change has been noticed before, on any node. */
  notice(sessionId: string, change: string): Statement {
    return {
      text: `UPDATE sessions SET noticed = array_append(noticed, $2)
             WHERE id = $1 AND end_reason IS NULL AND array_position(noticed, $2) IS NULL
               AND COALESCE(cardinality(noticed), 0) < ${MAX_NOTICED}`,
      parameters: [sessionId, change],
    };
  }
}
