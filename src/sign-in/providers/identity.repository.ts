import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { IsNull, Repository } from 'typeorm';
import { BATCH_SIZE, Database, type Sql, type Transaction } from '../../platform';
import type { User } from '../../users';
import { Identity } from './identity.entity';
import type { ProviderProfile } from './provider-profile';
import type { Provider } from './provider.entity';

type Subject = Pick<ProviderProfile, 'issuer' | 'subject'>;

@Injectable()
export class IdentityRepository {
  constructor(
    @InjectRepository(Identity) private readonly identities: Repository<Identity>,
    private readonly database: Database,
  ) {}

  /** The oldest first. */
  of({ id: userId }: User, sql: Sql = this.database): Promise<Identity[]> {
    return sql.join(this.identities).find({ where: { userId }, order: { createdAt: 'ASC' } });
  }

  /** The provider's own link, or else an imported one that no provider has adopted. */
  find(
    provider: Provider,
    { issuer, subject }: Subject,
    sql: Sql = this.database,
  ): Promise<Identity | null> {
    const where = { tenantId: provider.tenantId, issuer, subject };
    return sql.join(this.identities).findOne({
      where: [
        { ...where, providerId: provider.id },
        { ...where, providerId: IsNull() },
      ],
      order: { providerId: { direction: 'ASC', nulls: 'LAST' } },
    });
  }

  /** Call before linking, so that two transactions cannot both find the identity free. */
  async lockAndFind(tx: Transaction, provider: Provider, who: Subject): Promise<Identity | null> {
    await tx.lock('identity', provider.tenantId, who.issuer, who.subject);
    return this.find(provider, who, tx);
  }

  batchAt({ id: providerId }: Provider): Promise<Identity[]> {
    return this.identities.find({ where: { providerId }, take: BATCH_SIZE });
  }

  async insert(tx: Transaction, identity: Identity): Promise<void> {
    await tx.join(this.identities).insert(identity);
  }

  async update(tx: Transaction, { id }: Identity, changes: Partial<Identity>): Promise<void> {
    await tx.join(this.identities).update({ id }, changes);
  }

  async delete(tx: Transaction, identities: Identity[]): Promise<void> {
    if (identities.length > 0)
      await tx.join(this.identities).delete(identities.map(({ id }) => id));
  }
}
