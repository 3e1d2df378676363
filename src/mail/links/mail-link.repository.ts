import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { In, LessThan, MoreThan, Repository } from 'typeorm';
import { BATCH_SIZE, Database, deleteOldestBetween, type Transaction } from '../../platform';
import type { User } from '../../users';
import { type LinkPurpose, MailLink } from './mail-link.entity';

@Injectable()
export class MailLinkRepository {
  constructor(
    @InjectRepository(MailLink) private readonly links: Repository<MailLink>,
    private readonly database: Database,
  ) {}

  findUnexpired(tokenHash: Buffer, purposes: LinkPurpose[], now: Date): Promise<MailLink | null> {
    return this.links.findOneBy({ tokenHash, purpose: In(purposes), expiresAt: MoreThan(now) });
  }

  isPending(tx: Transaction, { seq }: MailLink): Promise<boolean> {
    return tx.join(this.links).existsBy({ seq });
  }

  findAllOf(tx: Transaction, userId: string): Promise<MailLink[]> {
    return tx.join(this.links).findBy({ userId });
  }

  /** In batches, the latest first. */
  async *streamAllOf(userId: string): AsyncGenerator<MailLink[]> {
    let last: MailLink | undefined;
    do {
      const where = { userId, ...(last && { seq: LessThan(last.seq) }) };
      const links = await this.links.find({ where, order: { seq: 'DESC' }, take: BATCH_SIZE });
      yield links;
      last = links[BATCH_SIZE - 1];
    } while (last);
  }

  countAlertsSince(tx: Transaction, { id: userId, email }: User, since: Date): Promise<number> {
    return tx
      .join(this.links)
      .countBy({ userId, email, purpose: 'disown', createdAt: MoreThan(since) });
  }

  async insert(tx: Transaction, link: Omit<MailLink, 'seq'>): Promise<void> {
    await tx.join(this.links).insert(link);
  }

  /** False when it was already used or voided. */
  async delete(tx: Transaction, { seq }: MailLink): Promise<boolean> {
    return Boolean((await tx.join(this.links).delete({ seq })).affected);
  }

  async deleteByPurpose(tx: Transaction, userId: string, purposes: LinkPurpose[]): Promise<void> {
    await tx.join(this.links).delete({ userId, purpose: In(purposes) });
  }

  async deleteAlertsAfter(tx: Transaction, { userId, seq }: MailLink): Promise<void> {
    await tx.join(this.links).delete({ userId, purpose: 'disown', seq: MoreThan(seq) });
  }

  deleteExpiredBatch(from: Date, now: Date): Promise<{ at: Date }[]> {
    return this.database.query(
      deleteOldestBetween('mail_links', { key: 'seq', time: 'expires_at' }),
      [from, now],
    );
  }
}
