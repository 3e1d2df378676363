import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { Database, deleteOldestBetween, sha256, type Sql, type Transaction } from '../../platform';
import { SpentProof } from './spent-proof.entity';

/** Makes values single-use on every node. A `name` is any text that is unique to its value. */
@Injectable()
export class SpentProofRepository {
  constructor(
    @InjectRepository(SpentProof) private readonly spent: Repository<SpentProof>,
    private readonly database: Database,
  ) {}

  isSpent(name: string, sql: Sql = this.database): Promise<boolean> {
    return sql.join(this.spent).existsBy({ hash: sha256(name) });
  }

  /** False if it was already spent. */
  async spend(tx: Transaction, name: string, expiresAt: number): Promise<boolean> {
    const inserted = await tx.query(
      'INSERT INTO spent_proofs VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING hash',
      [sha256(name), new Date(expiresAt)],
    );
    return inserted.length > 0;
  }

  /** For a name that can be spent again, where only the latest time matters. */
  async spendAgain(tx: Transaction, name: string, expiresAt: number): Promise<void> {
    await tx
      .join(this.spent)
      .upsert({ hash: sha256(name), expiresAt: new Date(expiresAt) }, ['hash']);
  }

  async expiryOf(tx: Transaction, name: string): Promise<number | undefined> {
    return (await tx.join(this.spent).findOneBy({ hash: sha256(name) }))?.expiresAt.getTime();
  }

  deleteExpiredBatch(from: Date, to: Date): Promise<{ at: Date }[]> {
    return this.database.query(
      deleteOldestBetween('spent_proofs', { key: 'hash', time: 'expires_at' }),
      [from, to],
    );
  }
}
