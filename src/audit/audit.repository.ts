import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { randomUUID } from 'node:crypto';
import { Repository } from 'typeorm';
import {
  BATCH_SIZE,
  Database,
  type Page,
  pageOf,
  type PageQuery,
  readCursor,
  type Transaction,
} from '../platform';
import { AuditEvent } from './audit-event.entity';
import { isRoutine, type NewEvent } from './event-catalogue';

export interface EventFilter {
  tenantId: string;
  userId?: string;
  sessionId?: string;
  type?: string;
  /** Inclusive. */
  from?: Date;
  /** Exclusive. */
  to?: Date;
  hideRoutine?: boolean;
}

const WRITE_LOCKS = `SELECT virtualtransaction AS id FROM pg_locks
  WHERE relation = 'audit_events'::regclass AND mode = 'RowExclusiveLock'
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

const COLUMNS = `id, tenant_id, type, routine, occurred_at, user_id, session_id,
  actor_type, actor_id, ip_address, device_info, details`;

@Injectable()
export class AuditRepository {
  constructor(
    @InjectRepository(AuditEvent) private readonly events: Repository<AuditEvent>,
    private readonly database: Database,
  ) {}

  /**
   * Passes the events as one JSON parameter, so that one statement can insert any number of them.
   * The query builder would need 12 parameters per event. Returns the rows of `query`, which reads
   * the new events as `stored`.
   */
  insert(tx: Transaction, events: NewEvent[], query = 'SELECT WHERE false'): Promise<unknown[]> {
    return tx.query(
      `WITH stored AS (
         INSERT INTO audit_events (${COLUMNS})
         SELECT ${COLUMNS} FROM json_populate_recordset(NULL::audit_events, $1)
         RETURNING seq, id, tenant_id, type, routine, details
       ) ${query}`,
      [JSON.stringify(events.map(toRow))],
    );
  }

  /** The open transactions that have written to the log. Their ids are never used again. */
  async openWriters(): Promise<string[]> {
    return (await this.database.query<{ id: string }>(WRITE_LOCKS)).map(({ id }) => id);
  }

  find(tenantId: string, seq: string): Promise<AuditEvent | null> {
    return this.events.findOneBy({ tenantId, seq });
  }

  async page(filter: EventFilter, { limit, cursor }: PageQuery): Promise<Page<AuditEvent>> {
    const { tenantId, userId, sessionId, type, from, to, hideRoutine } = filter;
    const [millis, seq] = readCursor(cursor, /^event (\d{1,14}) (\d{1,18})$/) ?? [];
    const query = this.events.createQueryBuilder('event').where({ tenantId });
    if (userId) query.andWhere({ userId });
    if (sessionId) query.andWhere({ sessionId });
    if (type) query.andWhere({ type });
    if (from) query.andWhere('event.occurredAt >= :from', { from });
    if (to) query.andWhere('event.occurredAt < :to', { to });
    if (hideRoutine) query.andWhere('NOT event.routine');
    if (seq) {
      const at = new Date(Number(millis));
      query.andWhere('(event.occurredAt, event.seq) < (:at, :seq)', { at, seq });
    }
    // Sorting by `routine` does not change the order, but makes the planner choose the index
    // `audit_events_by_age`. Otherwise it would scan the tenant's log through every refresh event.
    if (hideRoutine && !userId && !sessionId) query.orderBy('event.routine', 'DESC');
    const rows = await query
      .addOrderBy('event.occurredAt', 'DESC')
      .addOrderBy('event.seq', 'DESC')
      .limit(limit + 1)
      .getMany();
    return pageOf(rows, limit, (event) => `event ${event.occurredAt.getTime()} ${event.seq}`);
  }

  deleteBatch(
    tenantId: string,
    routine: boolean,
    from: Date,
    before: Date,
  ): Promise<{ at: Date }[]> {
    return this.database.query(
      `DELETE FROM audit_events WHERE seq = ANY(ARRAY(
         SELECT seq FROM audit_events
         WHERE tenant_id = $1 AND routine = $2 AND occurred_at >= $3 AND occurred_at < $4
         ORDER BY occurred_at LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED
       )) RETURNING occurred_at AS at`,
      [tenantId, routine, from, before],
    );
  }
}

function toRow(event: NewEvent): object {
  const { actor, source } = event.by;
  return {
    id: randomUUID(),
    tenant_id: event.tenantId,
    type: event.type,
    routine: isRoutine(event),
    occurred_at: event.at,
    user_id: event.userId,
    session_id: event.sessionId,
    actor_type: actor.type,
    actor_id: actor.id,
    ip_address: source.ipAddress,
    device_info: (source.ipAddress ?? source.userAgent) && source.device.info,
    details: event.details ?? {},
  };
}
