import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { In, IsNull, Repository } from 'typeorm';
import type { KnownDevice } from '../devices';
import type { Place } from '../geolocation';
import { BATCH_SIZE, Database, type Sql, type Statement, type Transaction } from '../platform';
import type { RefreshToken } from '../tokens';
import type { UserRef } from '../users';
import type { Lifetime } from './expiry/session-lifetime';
import type { AuthMethods } from './session-kind';
import type {
  ClientSelection,
  RangeSelection,
  Selection,
  UserSelection,
} from './session-selection';
import { BOUND_DEVICE, type EndReason, Session, UNENDED_FROM_A_CLIENT } from './session.entity';

const ENDED = [
  'id',
  'tenantId',
  'userId',
  'lastActivity',
  'expiresAt',
  'endsAt',
  'endReason',
  'knownDeviceId',
  'deviceInfo',
  'deviceName',
  'parentId',
  'hasApps',
] as const;

export type EndedSession = Pick<Session, (typeof ENDED)[number]>;

/** A session's row as it was read, and as a refresh would leave it. */
export interface Rotation {
  read: Session;
  next: Session;
}

export type ListedSession = Session & Pick<KnownDevice, 'trustedUntil'>;

/**
 * Every update requires `end_reason IS NULL`, so none can revive an ended session. Statements that
 * wait for several row locks take them in order of id, to avoid deadlocks.
 */
@Injectable()
export class SessionRepository {
  private readonly columns: string;
  private readonly endedColumns: string;

  constructor(
    @InjectRepository(Session) private readonly sessions: Repository<Session>,
    private readonly database: Database,
  ) {
    this.columns = database.columnsOf(Session);
    this.endedColumns = database.columnsOf(Session, ENDED);
  }

  async find(tenantId: string, id: string, sql?: Sql): Promise<Session | null> {
    const session = await this.findInAnyTenant(id, sql);
    return session?.tenantId === tenantId ? session : null;
  }

  /** For refresh tokens, where the tenant is not known until the session is found. */
  async findInAnyTenant(id: string, sql: Sql = this.database): Promise<Session | null> {
    const [session] = await sql.batchedQuery<Session>(
      `SELECT nth, ${this.columns} FROM sessions
       JOIN unnest($1::uuid[]) WITH ORDINALITY AS _ (id, nth) USING (id)`,
      [id],
    );
    return session ?? null;
  }

  /** Like `unended`, but with app sessions, and the time until which each session's device is trusted. */
  findUnendedWithTrust({ tenantId, userId }: UserRef): Promise<ListedSession[]> {
    return this.database.batchedQuery(
      `SELECT nth, ${this.columns},
         (SELECT trusted_until FROM known_devices WHERE id = known_device_id) AS "trustedUntil"
       FROM sessions
       JOIN unnest($1::uuid[], $2::text[]) WITH ORDINALITY AS _ (tenant_id, user_id, nth)
         USING (tenant_id, user_id)
       WHERE end_reason IS NULL`,
      [tenantId, userId],
    );
  }

  /** The user's devices: sessions that are not apps', nor marked as ended. Some may have expired. */
  unended({ tenantId, userId }: UserRef, sql: Sql = this.database): Promise<Session[]> {
    return sql.query(
      `SELECT ${this.columns} FROM sessions
       WHERE tenant_id = $1 AND user_id = $2 AND end_reason IS NULL AND parent_id IS NULL`,
      [tenantId, userId],
    );
  }

  /** The user's app sessions that are not marked as ended. */
  unendedApps({ tenantId, userId }: UserRef, sql: Sql = this.database): Promise<Session[]> {
    return sql.query(
      `SELECT ${this.columns} FROM sessions
       WHERE tenant_id = $1 AND user_id = $2 AND end_reason IS NULL AND parent_id IS NOT NULL`,
      [tenantId, userId],
    );
  }

  /** Lock parents before their app sessions, as ending them does. */
  lockAll(tx: Transaction, ids: string[]): Promise<Session[]> {
    const text = `SELECT ${this.columns} FROM sessions WHERE id = ANY($1) ORDER BY id FOR UPDATE`;
    return tx.query(text, [ids]);
  }

  /**
   * All of a user's sessions, including ended ones, in batches. No index sorts them by id, so each
   * page of ids scans them all. One page therefore fetches the ids for many batches.
   */
  async *allOf({ tenantId, userId }: UserRef): AsyncGenerator<Session[]> {
    const pageSize = 40 * BATCH_SIZE;
    let after: string | undefined;
    do {
      const page = await this.database.query<{ id: string }>(
        `SELECT id FROM sessions WHERE tenant_id = $1 AND user_id = $2 AND ($3::uuid IS NULL OR id > $3)
         ORDER BY id LIMIT ${pageSize}`,
        [tenantId, userId, after],
      );
      const ids = page.map(({ id }) => id);
      after = ids[pageSize - 1];
      while (ids.length > 0) yield this.findAll(this.database, ids.splice(0, BATCH_SIZE));
    } while (after);
  }

  findAll(sql: Sql, ids: string[]): Promise<Session[]> {
    return sql.join(this.sessions).findBy({ id: In(ids) });
  }

  /** Leaves out app sessions. A revoked session's `ends_at` has passed, so indexes answer this. */
  async countLive(tenantId: string, now: Date): Promise<number> {
    const [row] = await this.database.query<{ count: number }>(
      `SELECT (count(*) - (SELECT count(*) FROM app_sign_ins WHERE tenant_id = $1))::int AS count
       FROM sessions WHERE tenant_id = $1 AND ends_at > $2`,
      [tenantId, now],
    );
    return row?.count ?? 0;
  }

  /** How many of the sessions that `countLive` counts are bound to a key. */
  async countBound(tenantId: string, now: Date): Promise<number> {
    const [row] = await this.database.query<{ count: number }>(
      `SELECT count(*)::int AS count FROM sessions
       WHERE tenant_id = $1 AND ends_at > $2 AND ${BOUND_DEVICE}`,
      [tenantId, now],
    );
    return row?.count ?? 0;
  }

  /**
   * The last user id of the next batch of sessions after user `after`. Null for the final batch.
   */
  async endOfBatch(tenantId: string, after: string): Promise<string | null> {
    const [row] = await this.database.query<{ user_id: string }>(
      `SELECT user_id FROM sessions WHERE tenant_id = $1 AND user_id > $2
       ORDER BY user_id OFFSET ${BATCH_SIZE} LIMIT 1`,
      [tenantId, after],
    );
    return row?.user_id ?? null;
  }

  hasAny({ tenantId, userId }: UserRef): Promise<boolean> {
    return this.sessions.existsBy({ tenantId, userId });
  }

  hasUnended({ tenantId, clientId }: ClientSelection): Promise<boolean> {
    return this.sessions
      .createQueryBuilder('session')
      .where({ tenantId })
      .andWhere(`${UNENDED_FROM_A_CLIENT} AND :clientId IN (client_id, created_by)`, { clientId })
      .getExists();
  }

  async insert(tx: Transaction, session: Session): Promise<void> {
    const { text, parameters } = this.database.insertOf(Session, session);
    await tx.query(text, parameters);
  }

  /**
   * The compare-and-swap of a refresh. Returns false for a rotation whose session was refreshed,
   * extended or ended since it was read, or was skipped as locked. Of several rotations for the
   * same session, at most one succeeds.
   */
  async rotate(
    tx: Transaction,
    rotations: Rotation[],
    { skipLocked = false } = {},
  ): Promise<boolean[]> {
    const rotated = await tx.query<{ nth: number }>(
      `UPDATE sessions SET
         rotation_hash = next.rotation_hash, previous_hash = next.previous_hash,
         rotation_salt = next.rotation_salt, rotated_by_hash = next.rotated_by_hash,
         idempotency_key_hash = next.idempotency_key_hash,
         ip_address = next.ip_address, city = next.city, country = next.country,
         last_activity = next.last_activity, last_refreshed_at = next.last_refreshed_at,
         expires_at = next.expires_at, refresh_expires_at = next.refresh_expires_at,
         idle_timeout = next.idle_timeout, ends_at = next.ends_at
       FROM json_populate_recordset(NULL::sessions, $1) WITH ORDINALITY AS next
       WHERE sessions.id = ANY(ARRAY(
           SELECT id FROM sessions WHERE id = ANY($2) FOR NO KEY UPDATE ${skipLocked ? 'SKIP LOCKED' : ''}
         ))
         AND sessions.id = next.id AND sessions.end_reason IS NULL
         AND sessions.rotation_hash = ($3::bytea[])[ordinality]
         AND sessions.extended_at IS NOT DISTINCT FROM ($4::timestamptz[])[ordinality]
       RETURNING ordinality::int AS nth`,
      [
        JSON.stringify(rotations.map(({ next }) => rotatedColumns(next))),
        rotations.map(({ read }) => read.id),
        rotations.map(({ read }) => read.rotationHash),
        rotations.map(({ read }) => read.extendedAt),
      ],
    );
    return rotations.map((_, index) => rotated.some(({ nth }) => nth === index + 1));
  }

  /** Changes nothing unless `sender` made the last refresh, and that refresh produced `token`. */
  async replaceSender(
    tx: Transaction,
    token: RefreshToken,
    sender: Buffer,
    replacement: Buffer,
  ): Promise<void> {
    const { sessionId: id, rotationHash } = token;
    // Taking the row lock waits for that refresh, if it is still committing.
    await tx.query('SELECT FROM sessions WHERE id = $1 FOR NO KEY UPDATE', [id]);
    const where = { id, rotationHash, rotatedByHash: sender, endReason: IsNull() };
    await tx.join(this.sessions).update(where, { rotatedByHash: replacement });
  }

  async updateAuthMethods(tx: Transaction, id: string, authMethods: AuthMethods): Promise<void> {
    await tx.join(this.sessions).update({ id, endReason: IsNull() }, { authMethods });
  }

  async updateApps(
    tx: Transaction,
    id: string,
    changes: Partial<Pick<Session, 'hasApps' | 'signedOutApps'>>,
  ): Promise<void> {
    await tx.join(this.sessions).update({ id, endReason: IsNull() }, changes);
  }

  /** False when the session has ended meanwhile. */
  async extend(
    tx: Transaction,
    session: Session,
    lifetime: Lifetime,
    extendedAt: Date,
  ): Promise<boolean> {
    const { id, expiresAt } = session;
    // At the 90-day limit the expiry does not move, so the user is not warned about it again.
    const warnedAt = lifetime.expiresAt > expiresAt ? null : session.warnedAt;
    const { affected } = await tx
      .join(this.sessions)
      .update({ id, endReason: IsNull() }, { ...lifetime, extendedAt, warnedAt });
    return affected === 1;
  }

  async recordActivity(activity: { id: string; since: Date; at: Date }[]): Promise<void> {
    await this.database.query(
      `WITH seen AS (
         SELECT id, at FROM sessions
         JOIN unnest($1::uuid[], $2::timestamptz[], $3::timestamptz[]) AS _ (id, since, at) USING (id)
         WHERE end_reason IS NULL AND since < ends_at AND last_activity < at
         ORDER BY id FOR UPDATE OF sessions
       )
       UPDATE sessions SET
         last_activity = at,
         ends_at = LEAST(expires_at, refresh_expires_at, at + idle_timeout * interval '1 ms')
       FROM seen WHERE sessions.id = seen.id`,
      [
        activity.map(({ id }) => id),
        activity.map(({ since }) => since),
        activity.map(({ at }) => at),
      ],
    );
  }

  async fillPlace({ id, ipAddress }: Session, place: Place): Promise<void> {
    const unchanged = { id, ipAddress: ipAddress ?? IsNull(), endReason: IsNull() };
    await this.sessions.update(unchanged, place);
  }

  /**
   * Selected sessions that have already timed out are marked too, as `expired`. Otherwise activity
   * that another node has yet to write could revive one.
   */
  markEnded(
    tx: Transaction,
    selection: Selection,
    reason: EndReason,
    now: Date,
  ): Promise<EndedSession[]> {
    const { text, parameters } = conditionFor(selection);
    return tx.query(
      `UPDATE sessions SET
         end_reason = CASE WHEN ends_at <= $1 THEN 'expired' ELSE $2 END,
         ends_at = LEAST(ends_at, $1)
       WHERE id = ANY(ARRAY(
         SELECT id FROM sessions
         WHERE tenant_id = $3 AND end_reason IS NULL AND ${text}
         ORDER BY id FOR UPDATE
       )) RETURNING ${this.endedColumns}`,
      [now, reason, selection.tenantId, ...parameters],
    );
  }

  /**
   * Ends the app sessions of parents that `tx` has just ended, each for its parent's reason. As a
   * separate statement, it also sees an app session that committed while `tx` waited for the parent.
   */
  markAppsEnded(tx: Transaction, parents: EndedSession[], now: Date): Promise<EndedSession[]> {
    return tx.query(
      `UPDATE sessions SET end_reason = ($2::text[])[array_position($1, parent_id)], ends_at = $3
       WHERE id = ANY(ARRAY(
         SELECT id FROM sessions WHERE end_reason IS NULL
           AND id = ANY(ARRAY(SELECT session_id FROM app_sign_ins WHERE parent_id = ANY($1)))
         ORDER BY id FOR UPDATE
       )) RETURNING ${this.endedColumns}`,
      [parents.map(({ id }) => id), parents.map(({ endReason }) => endReason ?? 'expired'), now],
    );
  }

  async deleteAllOf(tx: Transaction, { tenantId, userId }: UserRef): Promise<void> {
    await tx.join(this.sessions).delete({ tenantId, userId });
  }

  /** Deletes the oldest batch of sessions that ended between the two times, both inclusive. */
  deleteEndedBatch(
    tx: Transaction,
    tenantId: string,
    from: Date,
    to: Date,
  ): Promise<EndedSession[]> {
    return tx.query(
      `DELETE FROM sessions WHERE id = ANY(ARRAY(
         SELECT id FROM sessions WHERE tenant_id = $1 AND ends_at BETWEEN $2 AND $3
         ORDER BY ends_at LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED
       )) RETURNING ${this.endedColumns}`,
      [tenantId, from, to],
    );
  }
}

function rotatedColumns(session: Session): object {
  const bytea = (bytes: Buffer | null): string | null => bytes && `\\x${bytes.toString('hex')}`;
  return {
    id: session.id,
    rotation_hash: bytea(session.rotationHash),
    previous_hash: bytea(session.previousHash),
    rotation_salt: bytea(session.rotationSalt),
    rotated_by_hash: bytea(session.rotatedByHash),
    idempotency_key_hash: bytea(session.idempotencyKeyHash),
    ip_address: session.ipAddress,
    city: session.city,
    country: session.country,
    last_activity: session.lastActivity,
    last_refreshed_at: session.lastRefreshedAt,
    expires_at: session.expiresAt,
    refresh_expires_at: session.refreshExpiresAt,
    idle_timeout: session.idleTimeout,
    ends_at: session.endsAt,
  };
}

/** A condition on `sessions`, whose parameters are numbered from $4. */
function conditionFor(selection: Selection): Statement {
  if ('userId' in selection) return ofUser(selection);
  if ('ids' in selection) return { text: 'id = ANY($4)', parameters: [selection.ids] };
  return 'clientId' in selection ? ofClient(selection) : ofRange(selection);
}

function ofUser({ userId, only, except }: UserSelection): Statement {
  return {
    text: `user_id = $4 AND (($5::uuid[] IS NULL AND parent_id IS NULL) OR id = ANY($5))
           AND id IS DISTINCT FROM $6`,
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

function ofRange({ after, upTo, except }: RangeSelection): Statement {
  return {
    text: 'user_id > $4 AND ($5::text IS NULL OR user_id <= $5) AND id <> $6 AND parent_id IS NULL',
    parameters: [after, upTo, except],
  };
}
