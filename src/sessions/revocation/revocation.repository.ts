import { Injectable } from '@nestjs/common';
import { BATCH_SIZE, Database, type Sql } from '../../platform';
import { RevocationRow } from './revocation.entity';

/** `until` is in milliseconds since the epoch: by then, every token of the session is dead. */
export type Revocation = [sessionId: string, tenantId: string, until: number];

/** What an earlier read could see, and of which server's transactions it speaks. */
export interface Cursor {
  snapshot: string;
  server: string;
}

@Injectable()
export class RevocationRepository {
  constructor(private readonly database: Database) {}

  async insert(sql: Sql, revocations: Revocation[]): Promise<void> {
    await sql.query(
      `INSERT INTO revocations (session_id, tenant_id, until, txid)
       SELECT (r ->> 0)::uuid, (r ->> 1)::uuid, to_timestamp((r ->> 2)::numeric / 1000),
              pg_current_xact_id()::text::bigint
       FROM jsonb_array_elements($1) AS r`,
      [JSON.stringify(revocations)],
    );
  }

  /**
   * The revocations that `cursor` could not see; all of them without one. Transactions commit out
   * of order, so a cursor on time or on a sequence would pass over a slow one for good. A snapshot
   * says exactly which had committed. After a restart it is distrusted: the server may be a
   * restored or promoted one, which hands out the same transaction ids again.
   */
  async since(
    cursor: Cursor | undefined,
    now: Date,
    limit: number,
  ): Promise<Cursor & { revocations: Revocation[] }> {
    const unseen = `AND txid >= pg_snapshot_xmin($3)::text::bigint
                    AND NOT pg_visible_in_snapshot(txid::text::xid8, $3)`;
    const [result] = await this.database.reserved.query<Cursor & { revocations: Revocation[] }>(
      `SELECT pg_current_snapshot()::text AS snapshot,
              extract(epoch FROM pg_postmaster_start_time())::text AS server,
              array_to_json(ARRAY(
                SELECT json_build_array(session_id, tenant_id, (extract(epoch FROM until) * 1000)::bigint)
                FROM revocations WHERE until > $1 ${cursor ? unseen : ''} LIMIT $2
              )) AS revocations`,
      cursor ? [now, limit, cursor.snapshot] : [now, limit],
    );
    if (!result) throw new Error('The revocations query returned no row.');
    return cursor && cursor.server !== result.server ? this.since(undefined, now, limit) : result;
  }

  has(sessionId: string): Promise<boolean> {
    return this.database.use((manager) => manager.existsBy(RevocationRow, { sessionId }));
  }

  async deleteSpentBatch(now: Date): Promise<number> {
    const deleted = await this.database.query(
      `DELETE FROM revocations WHERE session_id = ANY(ARRAY(
         SELECT session_id FROM revocations WHERE until <= $1
         ORDER BY until LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED
       )) RETURNING 1`,
      [now],
    );
    return deleted.length;
  }
}
