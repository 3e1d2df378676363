import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import {
  Database,
  deleteOldestBetween,
  SERVER_ROLE,
  type ServerRole,
  type Transaction,
} from '../../platform';
import { RevocationEntity } from './revocation.entity';

/** `until` is in milliseconds since the epoch: by then, every token of the session is dead. */
export type Revocation = [sessionId: string, tenantId: string, until: number];

/** The PostgreSQL snapshot of an earlier read, and the start time of the server that took it. */
export interface Cursor {
  snapshot: string;
  server: string;
}

type Reading = Cursor & { revocations: Revocation[] };

/** Loading a full mirror in one statement would time out, and so would every retry. */
const PAGE_SIZE = 10_000;

@Injectable()
export class RevocationRepository {
  constructor(
    @InjectRepository(RevocationEntity) private readonly revocations: Repository<RevocationEntity>,
    private readonly database: Database,
  ) {}

  async insert(tx: Transaction, revocations: Revocation[]): Promise<void> {
    await tx.query(
      `INSERT INTO revocations (session_id, tenant_id, until, txid)
       SELECT (r ->> 0)::uuid, (r ->> 1)::uuid, to_timestamp((r ->> 2)::numeric / 1000),
              pg_current_xact_id()::text::bigint
       FROM jsonb_array_elements($1) AS r`,
      [JSON.stringify(revocations)],
    );
  }

  /**
   * Returns the revocations committed since `cursor`, or all of them without one. Transactions
   * commit out of order, so a cursor on a timestamp or sequence could skip a slow one forever. A
   * snapshot says exactly which had committed. After a database restart the cursor is ignored: a
   * restored or promoted server may reuse transaction ids.
   */
  async since(cursor: Cursor | undefined, now: Date, limit: number): Promise<Reading> {
    if (cursor) {
      // The xmax bound skips rows restored from a dump, whose transaction ids come from another
      // server and may be ahead of this one's.
      const unseen = `AND txid >= pg_snapshot_xmin($2)::text::bigint
                      AND txid < pg_snapshot_xmax(pg_current_snapshot())::text::bigint
                      AND NOT pg_visible_in_snapshot(txid::text::xid8, $2)`;
      const news = await this.page(unseen, [now, cursor.snapshot]);
      if (news.server === cursor.server && news.revocations.length < PAGE_SIZE) return news;
    }

    // The first page's snapshot becomes the cursor, so the next poll reads whatever commits while
    // the later pages load.
    const all = await this.page('ORDER BY session_id', [now]);
    // A restart makes visible commits that the synchronous standby has not confirmed, and that a
    // failover could lose. Acting on one (say, telling a retried logout that its session has ended)
    // is only safe once a later commit has been replicated, so make one and wait for it.
    await this.database.reserved.transaction(() => Promise.resolve());
    let { revocations: page } = all;
    while (page.length === PAGE_SIZE && all.revocations.length < limit) {
      const after = page.at(-1)?.[0];
      page = (await this.page('AND session_id > $2 ORDER BY session_id', [now, after])).revocations;
      all.revocations.push(...page);
    }
    return { ...all, revocations: all.revocations.slice(0, limit) };
  }

  has(sessionId: string): Promise<boolean> {
    return this.revocations.existsBy({ sessionId });
  }

  deleteExpiredBatch(from: Date, now: Date): Promise<{ at: Date }[]> {
    return this.database.query(
      deleteOldestBetween('revocations', { key: 'session_id', time: 'until' }),
      [from, now],
    );
  }

  private async page(narrowing: string, parameters: unknown[]): Promise<Reading> {
    const [reading] = await this.database.reserved.query<Reading & ServerRole>(
      `SELECT ${SERVER_ROLE}, pg_current_snapshot()::text AS snapshot,
              array_to_json(ARRAY(
                SELECT json_build_array(session_id, tenant_id, (extract(epoch FROM until) * 1000)::bigint)
                FROM revocations WHERE until > $1 ${narrowing} LIMIT ${PAGE_SIZE}
              )) AS revocations`,
      parameters,
    );
    if (!reading) throw new Error('The revocations query returned no row.');
    // Never trust a standby: it may lag, or be cut off from the primary.
    this.database.assertPrimary(reading);
    return reading;
  }
}
