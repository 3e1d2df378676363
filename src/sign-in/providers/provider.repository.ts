import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { Database, type Sql, type Transaction } from '../../platform';
import type { User } from '../../users';
import { Provider } from './provider.entity';

/** Reads leave out a provider that is being deleted, unless they say otherwise. */
@Injectable()
export class ProviderRepository {
  constructor(
    @InjectRepository(Provider) private readonly providers: Repository<Provider>,
    private readonly database: Database,
  ) {}

  of(tenantId: string, sql: Sql = this.database): Promise<Provider[]> {
    const where = { tenantId, isDeleting: false };
    return sql.join(this.providers).find({ where, order: { createdAt: 'ASC', id: 'ASC' } });
  }

  findInAnyTenant(id: string): Promise<Provider | null> {
    return this.providers.findOneBy({ id, isDeleting: false });
  }

  /** A shared lock, which holds off its deletion, so that the deletion finds what `tx` adds. */
  hold(tx: Transaction, id: string): Promise<Provider | null> {
    const where = { id, isDeleting: false };
    return tx.join(this.providers).findOne({ where, lock: { mode: 'pessimistic_read' } });
  }

  /** Those that the user has an identity at. Raw SQL, since every sign-in asks. */
  linkedTo({ tenantId, id }: User, sql: Sql = this.database): Promise<Provider[]> {
    return sql.query(
      `SELECT ${this.database.columnsOf(Provider)} FROM providers
       WHERE tenant_id = $1 AND NOT is_deleting AND EXISTS (
         SELECT FROM identities WHERE user_id = $2 AND (
           provider_id = providers.id OR (provider_id IS NULL AND issuer = providers.issuer)
         )
       ) ORDER BY created_at, id`,
      [tenantId, id],
    );
  }

  beingDeleted(): Promise<Provider[]> {
    return this.providers.findBy({ isDeleting: true });
  }

  /** False if the id is taken. */
  async insert(tx: Transaction, provider: Provider): Promise<boolean> {
    const { text, parameters } = this.database.insertOf(Provider, provider);
    return (await tx.query(`${text} ON CONFLICT DO NOTHING RETURNING id`, parameters)).length > 0;
  }

  /** False if it has been deleted. */
  async update(tx: Transaction, { id }: Provider, changes: Partial<Provider>): Promise<boolean> {
    const { affected } = await tx.join(this.providers).update({ id, isDeleting: false }, changes);
    return Boolean(affected);
  }

  async delete(tx: Transaction, { id }: Provider): Promise<void> {
    await tx.join(this.providers).delete({ id, isDeleting: true });
  }
}
