import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Between, Repository } from 'typeorm';
import {
  batchesOf,
  Database,
  deleteOldestBetween,
  type Page,
  pageOf,
  type PageQuery,
  readCursor,
  type Transaction,
} from '../platform';
import type { UserRef } from '../users';
import { Receipt } from './receipt.entity';

export type Attempt = Pick<Receipt, 'status' | 'attempts' | 'lastFailure' | 'updatedAt'>;

export interface Period {
  from: Date;
  to: Date;
}

@Injectable()
export class ReceiptRepository {
  constructor(
    @InjectRepository(Receipt) private readonly receipts: Repository<Receipt>,
    private readonly database: Database,
  ) {}

  async insert(tx: Transaction, receipts: Receipt[]): Promise<void> {
    for (const batch of batchesOf(receipts)) await tx.join(this.receipts).insert(batch);
  }

  /** False if the receipt is settled already, as after a repeated delivery, or has been erased. */
  async recordAttempt(tx: Transaction, sessionId: string, attempt: Attempt): Promise<boolean> {
    const where = { sessionId, status: 'retrying' as const };
    const { affected } = await tx.join(this.receipts).update(where, attempt);
    return affected === 1;
  }

  /** The newest first. */
  async page(
    { tenantId, userId }: UserRef,
    { from, to }: Period,
    { limit, cursor }: PageQuery,
  ): Promise<Page<Receipt>> {
    const [time, id] =
      readCursor(cursor, /^sign-out (\d{1,14}) ([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/) ?? [];
    const query = this.receipts
      .createQueryBuilder('receipt')
      .where({ tenantId, userId, signedOutAt: Between(from, to) })
      .orderBy({ 'receipt.signedOutAt': 'DESC', 'receipt.sessionId': 'DESC' })
      .limit(limit + 1);
    if (time) {
      const position = { time: new Date(Number(time)), id };
      query.andWhere('(receipt.signedOutAt, receipt.sessionId) < (:time, :id)', position);
    }
    const positionOf = (row: Receipt): string =>
      `sign-out ${row.signedOutAt.getTime()} ${row.sessionId}`;
    return pageOf(await query.getMany(), limit, positionOf);
  }

  async deleteAllOf(tx: Transaction, { tenantId, userId }: UserRef): Promise<void> {
    await tx.join(this.receipts).delete({ tenantId, userId });
  }

  deleteBatch({ from, to }: Period): Promise<{ at: Date }[]> {
    return this.database.query(
      deleteOldestBetween('app_sign_outs', { key: 'session_id', time: 'signed_out_at' }),
      [from, to],
    );
  }
}
