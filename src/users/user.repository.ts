import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { type FindOptionsWhere, In, MoreThan, Not, Repository } from 'typeorm';
import {
  Database,
  isUuid,
  type Page,
  pageOf,
  type PageQuery,
  readCursor,
  type Sql,
  type Transaction,
} from '../platform';
import { domainSpellingsOf, spellingsOf, withoutInvisibles } from './email-address';
import type { UserRef } from './user-lock.service';
import { User } from './user.entity';

// These expressions must match the indexes `users_by_visible_email` and `users_by_domain` exactly.
// The character class is every invisible character that version 0.1 allowed in an address.
const INVISIBLE = String.raw`E'[\\u034F\\u115F\\u1160\\u17B4\\u17B5\\u180B-\\u180F\\u2800\\u3164\\uFE00-\\uFE0F\\uFFA0\\uFFFC\\U000E0100-\\U000E01EF]'`;
export const HAS_INVISIBLES = `email ~ ${INVISIBLE}`;
export const VISIBLE_EMAIL = `regexp_replace(email, ${INVISIBLE}, '', 'g')`;
const DOMAIN = `split_part(${VISIBLE_EMAIL}, '@', 2)`;

@Injectable()
export class UserRepository {
  private readonly select: string;

  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    private readonly database: Database,
  ) {
    // Raw SQL: every sign-in reads the user twice, and the query builder costs more than the query.
    this.select = `SELECT ${database.columnsOf(User)} FROM users WHERE tenant_id = $1`;
  }

  async find({ tenantId, userId }: UserRef, sql: Sql = this.database): Promise<User | null> {
    if (!isUuid(userId)) return null;
    const [user] = await sql.query<User>(`${this.select} AND id = $2`, [tenantId, userId]);
    return user ?? null;
  }

  /** Ids that have no local account are left out. */
  findAll(ids: string[], sql: Sql = this.database): Promise<User[]> {
    return sql.join(this.users).findBy({ id: In([...new Set(ids)].filter(isUuid)) });
  }

  /** Matches any spelling. If two accounts share an address, each is found by its own spelling. */
  async findByEmail(
    tenantId: string,
    email: string,
    sql: Sql = this.database,
  ): Promise<User | null> {
    const [user] = await this.holdersOf(tenantId, email, sql);
    return user ?? null;
  }

  /**
   * Locks the address until `tx` ends, and returns the account that has it, if any. Call this
   * before giving an account an address, so that two transactions cannot both find it free.
   */
  async lockEmailAndFindOwner(
    tx: Transaction,
    tenantId: string,
    email: string,
  ): Promise<User | null> {
    // Lock every spelling, since a version 0.1 node locks only the one that it stores. Sorted, to
    // prevent deadlock.
    for (const spelling of spellingsOf(email).sort()) await tx.lock('email', tenantId, spelling);
    return this.findByEmail(tenantId, email, tx);
  }

  async insert(tx: Transaction, user: User): Promise<void> {
    await tx.join(this.users).insert(user);
  }

  async update(tx: Transaction, { tenantId, id }: User, changes: Partial<User>): Promise<void> {
    await tx.join(this.users).update({ tenantId, id }, changes);
  }

  /** Does nothing if the hash has changed since `user` was read. */
  async swapPasswordHash(tx: Transaction, user: User, passwordHash: string): Promise<void> {
    await tx.query(
      'UPDATE users SET password_hash = $4 WHERE tenant_id = $1 AND id = $2 AND password_hash = $3',
      [user.tenantId, user.id, user.passwordHash, passwordHash],
    );
  }

  /** The hash of the account whose id follows `id`, or of the first account if none does. */
  async passwordHashAfter(tenantId: string, id: string): Promise<string | null> {
    const select = 'SELECT password_hash AS hash FROM users WHERE tenant_id = $1';
    const [row] = await this.database.query<{ hash: string | null }>(
      `(${select} AND id > $2 ORDER BY id LIMIT 1) UNION ALL (${select} ORDER BY id LIMIT 1) LIMIT 1`,
      [tenantId, id],
    );
    return row?.hash ?? null;
  }

  /** Cascades to the user's mail links. Mail already in the outbox is still sent. */
  async delete(tx: Transaction, { tenantId, id }: User): Promise<void> {
    await tx.join(this.users).delete({ tenantId, id });
  }

  hasOtherAdmin(tx: Transaction, { tenantId, id }: User): Promise<boolean> {
    const where: FindOptionsWhere<User> = { tenantId, id: Not(id), role: 'admin', disabled: false };
    return tx.join(this.users).existsBy(where);
  }

  /** Searches by id, external id, address prefix or `@domain`. Results are ordered by address. */
  async search(tenantId: string, text: string, { limit, cursor }: PageQuery): Promise<Page<User>> {
    const [after = ''] = readCursor(cursor, /^user ([^\0]+)$/) ?? [];
    const visible = withoutInvisibles(text);
    const rows = visible.startsWith('@')
      ? await this.inDomain(tenantId, visible.slice(1), after, limit + 1)
      : await this.byIdOrPrefix(tenantId, text, after, limit + 1);
    return pageOf(rows, limit, ({ email }) => `user ${email}`);
  }

  /** The accounts that have this address: the closest spelling first, then the oldest. */
  private holdersOf(tenantId: string, email: string, sql: Sql): Promise<User[]> {
    return sql.query(
      `${this.select} AND (email = ANY($2) OR (${HAS_INVISIBLES} AND ${VISIBLE_EMAIL} = ANY($2)))
       ORDER BY array_position($2, email), created_at, id`,
      [tenantId, spellingsOf(email)],
    );
  }

  private async byIdOrPrefix(
    tenantId: string,
    text: string,
    after: string,
    limit: number,
  ): Promise<User[]> {
    const holders = text.includes('@') ? await this.holdersOf(tenantId, text, this.database) : [];
    const ids = isUuid(text) ? [text] : holders.map(({ id }) => id);
    const imported = await this.database.query<{ id: string }>(
      'SELECT id FROM users WHERE tenant_id = $1 AND lower(external_id) = $2',
      [tenantId, text],
    );
    ids.push(...imported.map(({ id }) => id));
    const prefix = `${withoutInvisibles(text).replace(/[\\%_]/g, '\\$&')}%`;
    const matches = ids.length > 0 ? 'user.id = ANY(:ids) OR' : '';
    return this.users
      .createQueryBuilder('user')
      .where({ tenantId, email: MoreThan(after) })
      .andWhere(`(${matches} user.email LIKE :prefix)`, { ids, prefix })
      .orderBy('user.email')
      .limit(limit)
      .getMany();
  }

  /**
   * Reads one page for each spelling. The domain is given as a range, since with an equality the
   * planner may walk all of the tenant's addresses in order, looking for those of a rare domain.
   */
  private inDomain(
    tenantId: string,
    domain: string,
    after: string,
    limit: number,
  ): Promise<User[]> {
    return this.database.query(
      `SELECT found.* FROM unnest($2::text[]) AS spelling, LATERAL (
         ${this.select} AND (${DOMAIN}, email) > (spelling, $3) AND ${DOMAIN} <= spelling
         ORDER BY ${DOMAIN}, email LIMIT $4
       ) AS found ORDER BY email LIMIT $4`,
      [tenantId, domainSpellingsOf(domain), after, limit],
    );
  }
}
