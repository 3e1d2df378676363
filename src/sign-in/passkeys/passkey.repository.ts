import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { Database, type Sql, type Transaction } from '../../platform';
import type { User } from '../../users';
import { Passkey } from './passkey.entity';

@Injectable()
export class PasskeyRepository {
  constructor(
    @InjectRepository(Passkey) private readonly passkeys: Repository<Passkey>,
    private readonly database: Database,
  ) {}

  /** The oldest first. */
  of({ id: userId }: User, sql: Sql = this.database): Promise<Passkey[]> {
    return sql.join(this.passkeys).find({ where: { userId }, order: { createdAt: 'ASC' } });
  }

  find(tenantId: string, credentialId: string, sql: Sql = this.database): Promise<Passkey | null> {
    return sql.join(this.passkeys).findOneBy({ tenantId, credentialId });
  }

  /** False if the tenant already has that credential id. */
  async insert(tx: Transaction, passkey: Passkey): Promise<boolean> {
    const { text, parameters } = this.database.insertOf(Passkey, passkey);
    return (await tx.query(`${text} ON CONFLICT DO NOTHING RETURNING id`, parameters)).length > 0;
  }

  async update(tx: Transaction, { id }: Passkey, changes: Partial<Passkey>): Promise<void> {
    await tx.join(this.passkeys).update({ id }, changes);
  }

  async delete(tx: Transaction, passkeys: Passkey[]): Promise<void> {
    if (passkeys.length > 0) await tx.join(this.passkeys).delete(passkeys.map(({ id }) => id));
  }
}
