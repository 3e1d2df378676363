import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { In, IsNull, Repository } from 'typeorm';
import { BATCH_SIZE, type Transaction } from '../../platform';
import { ProviderSession } from './provider-session.entity';

/** Whom a logout token names. It has at least one of the two. */
export interface LoggedOut {
  subject?: string;
  sid?: string;
}

@Injectable()
export class ProviderSessionRepository {
  constructor(
    @InjectRepository(ProviderSession) private readonly sessions: Repository<ProviderSession>,
  ) {}

  /** With a subject, a session that has no `sid` is named too, since it may be the one meant. */
  batchNamedBy(providerId: string, { subject, sid }: LoggedOut): Promise<ProviderSession[]> {
    const base = { providerId, ...(subject !== undefined && { subject }) };
    const where =
      sid === undefined
        ? [base]
        : [{ ...base, sid }, ...(subject === undefined ? [] : [{ ...base, sid: IsNull() }])];
    return this.sessions.find({ where, take: BATCH_SIZE });
  }

  /** A session keeps its first tie to each provider. */
  async insert(tx: Transaction, session: ProviderSession): Promise<void> {
    await tx.join(this.sessions).createQueryBuilder().insert().values(session).orIgnore().execute();
  }

  /** For a session that takes another's place. */
  async copy(tx: Transaction, fromId: string, toId: string): Promise<void> {
    for (const tie of await tx.join(this.sessions).findBy({ sessionId: fromId }))
      await this.insert(tx, { ...tie, sessionId: toId });
  }

  async delete(tx: Transaction, sessionIds: string[]): Promise<void> {
    await tx.join(this.sessions).delete({ sessionId: In(sessionIds) });
  }
}
