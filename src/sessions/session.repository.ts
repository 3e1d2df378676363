import { Injectable } from '@nestjs/common';
import { IsNull } from 'typeorm';
import type { Place } from '../geolocation';
import { BATCH_SIZE, Database, type Sql, type Statement } from '../platform';
import type { UserRef } from '../users';
import { type EndReason, Session, UNENDED_FROM_A_CLIENT } from './session.entity';

/** Which of a user's sessions: all of them, unless narrowed. */
export interface Selection extends UserRef {
  only?: string[];
  except?: string;
}

/** One batch of the sessions that a client owns or created. */
export interface ClientSelection {
  tenantId: string;
  clientId: string;
}

export type EndedSession = Pick<
  Session,
  'id' | 'tenantId' | 'userId' | 'lastActivity' | 'expiresAt' | 'endsAt' | 'endReason'
>;

const ENDED_COLUMNS = `id, tenant_id AS "tenantId", user_id AS "userId", last_activity AS "lastActivity",
  expires_at AS "expiresAt", ends_at AS "endsAt", end_reason AS "endReason"`;

/**
 * Every write says `end_reason IS NULL`, so none can undo an ending. Those that wait for several
 * rows take them in order of id, so none can deadlock with another.
 */
@Injectable()
export class SessionRepository {
  constructor(private readonly database: Database) {}

  find(tenantId: string, id: string, sql: Sql = this.database): Promise<Session | null> {
    return sql.use((manager) => manager.findOneBy(Session, { tenantId, id }));
  }

  /** For tokens, which pick their own tenant unless the caller has one. */
  findById(id: string, tenantId?: string): Promise<Session | null> {
    return this.database.use((manager) =>
      manager.findOneBy(Session, tenantId ? { id, tenantId } : { id }),
    );
  }

  /** Those not marked as ended. Some may have run out all the same. */
  unended({ tenantId, userId }: UserRef, sql: Sql = this.database): Promise<Session[]> {
    return sql.use((manager) => manager.findBy(Session, { tenantId, userId, endReason: IsNull() }));
  }

  hasAny({ tenantId, userId }: UserRef): Promise<boolean> {
    return this.database.use((manager) => manager.existsBy(Session, { tenantId, userId }));
  }

  hasUnended({ tenantId, clientId }: ClientSelection): Promise<boolean> {
    return this.database.use((manager) =>
      manager
        .createQueryBuilder(Session, 'session')
        .where({ tenantId })
        .andWhere(`${UNENDED_FROM_A_CLIENT} AND :clientId IN (client_id, created_by)`, { clientId })
        .getExists(),
    );
  }

  async insert(sql: Sql, session: Session): Promise<void> {
    await sql.use((manager) => manager.insert(Session, session));
  }

  /** Compare-and-swap: matches no row if the session was refreshed or ended since it was read. */
  swap(read: Session, next: Session): Statement {
    return {
      text: `UPDATE sessions SET
               rotation_hash = $3, previous_hash = $4, rotation_salt = $5, rotated_by_hash = $6,
               idempotency_key_hash = $7, ip_address = $8, city = $9, country = $10,
               last_activity = $11, last_refreshed_at = $12, expires_at = $13,
               refresh_expires_at = $14, idle_timeout = $15, ends_at = $16
             WHERE id = $1 AND rotation_hash = $2 AND end_reason IS NULL`,
      // prettier-ignore
      parameters: [
        read.id, read.rotationHash,
        next.rotationHash, next.previousHash, next.rotationSalt, next.rotatedByHash,
        next.idempotencyKeyHash, next.ipAddress, next.city, next.country,
        next.lastActivity, next.lastRefreshedAt, next.expiresAt,
        next.refreshExpiresAt, next.idleTimeout, next.endsAt,
      ],
    };
  }

  async recordActivity(activity: { id: string; at: Date }[]): Promise<void> {
    await this.database.query(
      `WITH seen AS (
         SELECT id, at FROM sessions JOIN unnest($1::uuid[], $2::timestamptz[]) AS _ (id, at) USING (id)
         WHERE end_reason IS NULL AND last_activity < at
         ORDER BY id FOR UPDATE OF sessions
       )
       UPDATE sessions SET
         last_activity = at,
         ends_at = LEAST(expires_at, refresh_expires_at, at + idle_timeout * interval '1 ms')
       FROM seen WHERE sessions.id = seen.id`,
      [activity.map(({ id }) => id), activity.map(({ at }) => at)],
    );
  }

  async fillPlace({ id, ipAddress }: Session, place: Place): Promise<void> {
    const unchanged = { id, ipAddress: ipAddress ?? IsNull(), endReason: IsNull() };
    await this.database.use((manager) => manager.update(Session, unchanged, place));
  }

  /**
   * Selected sessions that have run out are marked too, as expired. Left unmarked, one could be
   * revived by activity that another node has yet to write.
   */
  markEnded(
    sql: Sql,
    selection: Selection | ClientSelection,
    reason: EndReason,
    now: Date,
  ): Promise<EndedSession[]> {
    const { text, parameters } = 'userId' in selection ? ofUser(selection) : ofClient(selection);
    return sql.query(
      `UPDATE sessions SET
         end_reason = CASE WHEN ends_at <= $1 THEN 'expired' ELSE $2 END,
         ends_at = LEAST(ends_at, $1)
       WHERE id = ANY(ARRAY(
         SELECT id FROM sessions
         WHERE tenant_id = $3 AND end_reason IS NULL AND ${text}
         ORDER BY id FOR UPDATE
       )) RETURNING ${ENDED_COLUMNS}`,
      [now, reason, selection.tenantId, ...parameters],
    );
  }

  deleteEndedBatch(sql: Sql, tenantId: string, now: Date): Promise<EndedSession[]> {
    return sql.query(
      `DELETE FROM sessions WHERE id = ANY(ARRAY(
         SELECT id FROM sessions WHERE tenant_id = $1 AND ends_at <= $2
         ORDER BY ends_at LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED
       )) RETURNING ${ENDED_COLUMNS}`,
      [tenantId, now],
    );
  }
}

function ofUser({ userId, only, except }: Selection): Statement {
  return {
    text: 'user_id = $4 AND ($5::uuid[] IS NULL OR id = ANY($5)) AND id IS DISTINCT FROM $6',
    parameters: [userId, only ?? null, except ?? null],
  };
}

function ofClient({ clientId }: ClientSelection): Statement {
  // Two limited scans rather than an OR, whose bitmap would cover every session in each batch.
  const by = (column: string): string =>
    `(SELECT id FROM sessions WHERE ${column} = $4 AND ${UNENDED_FROM_A_CLIENT} LIMIT ${BATCH_SIZE})`;
  return {
    text: `id = ANY(ARRAY(${by('client_id')} UNION ALL ${by('created_by')} LIMIT ${BATCH_SIZE}))`,
    parameters: [clientId],
  };
}
