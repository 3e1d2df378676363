import { Injectable } from '@nestjs/common';
import { type FindOptionsWhere, In, Not } from 'typeorm';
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
import type { UserRef } from './user-locks';
import { User } from './user.entity';

@Injectable()
export class UserRepository {
  private readonly select: string;

  constructor(private readonly database: Database) {
    this.select = `SELECT ${database.columnsOf(User)} FROM users WHERE tenant_id = $1`;
  }

  async find({ tenantId, userId }: UserRef, sql: Sql = this.database): Promise<User | null> {
    if (!isUuid(userId)) return null;
    const [user] = await sql.query<User>(`${this.select} AND id = $2`, [tenantId, userId]);
    return user ?? null;
  }

  /** Ids that have no local account are left out. */
  findAll(ids: string[], sql: Sql = this.database): Promise<User[]> {
    return sql.use((manager) => manager.findBy(User, { id: In([...new Set(ids)].filter(isUuid)) }));
  }

  async findByEmail(
    tenantId: string,
    email: string,
    sql: Sql = this.database,
  ): Promise<User | null> {
    const [user] = await sql.query<User>(`${this.select} AND email = $2`, [tenantId, email]);
    return user ?? null;
  }

  /** Whatever gives an account an address waits here first, so that finding it free means something. */
  async claimEmail(tx: Transaction, tenantId: string, email: string): Promise<User | null> {
    await tx.lock('email', tenantId, email);
    return this.findByEmail(tenantId, email, tx);
  }

  async insert(sql: Sql, user: User): Promise<void> {
    await sql.use((manager) => manager.insert(User, user));
  }

  async update(sql: Sql, { tenantId, id }: User, changes: Partial<User>): Promise<void> {
    await sql.use((manager) => manager.update(User, { tenantId, id }, changes));
  }

  /** Its links and queued mail go with it. */
  async delete(sql: Sql, { tenantId, id }: User): Promise<void> {
    await sql.use((manager) => manager.delete(User, { tenantId, id }));
  }

  hasOtherAdmin(sql: Sql, { tenantId, id }: User): Promise<boolean> {
    const where: FindOptionsWhere<User> = { tenantId, id: Not(id), role: 'admin', disabled: false };
    return sql.use((manager) => manager.existsBy(User, where));
  }

  /** By id, or by the start of the address; in order of address. */
  async search(tenantId: string, text: string, { limit, cursor }: PageQuery): Promise<Page<User>> {
    const [after] = readCursor(cursor, /^user ([^\0]+)$/) ?? [];
    const prefix = `${text.replace(/[\\%_]/g, '\\$&')}%`;
    const rows = await this.database.use((manager) => {
      const query = manager.createQueryBuilder(User, 'user').where({ tenantId });
      if (isUuid(text))
        query.andWhere('(user.id = :text OR user.email LIKE :prefix)', { text, prefix });
      else query.andWhere('user.email LIKE :prefix', { prefix });
      if (after) query.andWhere('user.email > :after', { after });
      return query
        .orderBy('user.email')
        .limit(limit + 1)
        .getMany();
    });
    return pageOf(rows, limit, ({ email }) => `user ${email}`);
  }
}
