import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { IsNull, Repository } from 'typeorm';
import { Database, type Transaction } from '../../platform';
import { Session } from '../session.entity';
import type { BrowserKey } from './bound-key';
import type { SpentProofs } from './spent-proofs';

@Injectable()
export class DeviceKeyRepository {
  constructor(
    @InjectRepository(Session) private readonly sessions: Repository<Session>,
    private readonly database: Database,
  ) {}

  /**
   * Whether a node of version 0.1.0 is running. It announces itself nowhere, but keeps a connection
   * for the two statements of its poll, and no later version begins a statement as they do.
   */
  async hasNodeWithoutKeys(): Promise<boolean> {
    const rows = await this.database.query(
      `SELECT FROM pg_stat_activity
       WHERE datname = current_database() AND query_start > now() - interval '5 minutes'
         AND query ^@ ANY($1)`,
      [['SELECT pg_current_snapshot()::text AS snapshot,', 'SELECT "SigningKey"."kid"']],
    );
    return rows.length > 0;
  }

  /** False if the session already has a key, or has ended. */
  async bind(
    tx: Transaction,
    id: string,
    changes: Pick<Session, 'boundKey' | 'familyHash'>,
  ): Promise<boolean> {
    const where = { id, boundKey: IsNull(), endReason: IsNull() };
    return (await tx.join(this.sessions).update(where, changes)).affected === 1;
  }

  /** Changes nothing unless the session is bound to this very key. */
  async unbind(tx: Transaction, id: string, key: BrowserKey, familyHash: Buffer): Promise<void> {
    await tx.query(
      `UPDATE sessions SET bound_key = NULL, family_hash = $3
       WHERE id = $1 AND end_reason IS NULL AND bound_key ->> 'id' = $2`,
      [id, key.id, familyHash],
    );
  }

  /** Undefined if the session has ended. */
  async lockSpentProofs(
    tx: Transaction,
    id: string,
  ): Promise<Pick<Session, 'spentProofs'> | undefined> {
    const [row] = await tx.query<Pick<Session, 'spentProofs'>>(
      `SELECT spent_proofs AS "spentProofs" FROM sessions
       WHERE id = $1 AND end_reason IS NULL FOR NO KEY UPDATE`,
      [id],
    );
    return row;
  }

  async saveSpentProofs(tx: Transaction, id: string, spentProofs: SpentProofs): Promise<void> {
    await tx.join(this.sessions).update({ id }, { spentProofs });
  }
}
