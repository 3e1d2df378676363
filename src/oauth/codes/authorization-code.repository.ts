import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { Database, deleteOldestBetween, type Transaction } from '../../platform';
import { AuthorizationCode } from './authorization-code.entity';

@Injectable()
export class AuthorizationCodeRepository {
  constructor(
    @InjectRepository(AuthorizationCode) private readonly codes: Repository<AuthorizationCode>,
    private readonly database: Database,
  ) {}

  /** False if the request has been answered before, unless with this code, and it can still be used. */
  async insert(tx: Transaction, now: Date, code: AuthorizationCode): Promise<boolean> {
    const { text, parameters } = this.database.insertOf(AuthorizationCode, code);
    const stored = await tx.query(
      `${text} ON CONFLICT (request_id) DO UPDATE SET hash = excluded.hash
       WHERE authorization_codes.hash = excluded.hash AND authorization_codes.session_id IS NULL
         AND authorization_codes.expires_at > $${parameters.length + 1}
       RETURNING 1`,
      [...parameters, now],
    );
    return stored.length > 0;
  }

  find(hash: Buffer): Promise<AuthorizationCode | null> {
    return this.codes.findOneBy({ hash });
  }

  lock(tx: Transaction, hash: Buffer): Promise<AuthorizationCode | null> {
    return tx.join(this.codes).findOne({ where: { hash }, lock: { mode: 'pessimistic_write' } });
  }

  async markUsed(
    tx: Transaction,
    { requestId }: AuthorizationCode,
    sessionId: string,
  ): Promise<void> {
    await tx.join(this.codes).update({ requestId }, { sessionId });
  }

  deleteExpiredBatch(from: Date, to: Date): Promise<{ at: Date }[]> {
    return this.database.query(
      deleteOldestBetween('authorization_codes', { key: 'request_id', time: 'expires_at' }),
      [from, to],
    );
  }
}
