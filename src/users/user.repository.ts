import { Injectable } from '@nestjs/common';
import { type FindOptionsWhere, Not } from 'typeorm';
import {
  Database,
  isUuid,
  type Page,
  pageOf,
  type PageQuery,
  readCursor,
  type Sql,
} from '../platform';
import type { UserRef } from './user-locks';
import { User } from './user.entity';

@Injectable()
export class UserRepository {
  constructor(private readonly database: Database) {}

  async find({ tenantId, userId }: UserRef, sql: Sql = this.database): Promise<User | null> {
    return isUuid(userId)
      ? sql.use((manager) => manager.findOneBy(User, { tenantId, id: userId }))
      : null;
  }

  findByEmail(tenantId: string, email: string): Promise<User | null> {
    return this.database.use((manager) => manager.findOneBy(User, { tenantId, email }));
  }

  /** False when the address is taken. */
  async insert(sql: Sql, user: User): Promise<boolean> {
    const result = await sql.use((manager) =>
      manager
        .createQueryBuilder()
        .insert()
        .into(User)
        .values(user)
        .orIgnore()
        .returning('id')
        .execute(),
    );
    return (result.raw as unknown[]).length > 0;
  }

  async update(sql: Sql, { tenantId, id }: User, changes: Partial<User>): Promise<void> {
    await sql.use((manager) => manager.update(User, { tenantId, id }, changes));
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
