import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

/** Each kind has its own worker and its own encryption key. */
export type OutboxKind = 'mail' | 'logout' | 'webhook';

/**
 * A message awaiting delivery (transactional outbox). It has no foreign key, so an attacker cannot
 * cancel an alert by deleting the account. The table and the payload column keep their
 * mail-specific names, because version 0.1.0 reads them.
 */
@Entity('mail_outbox')
@Index('mail_outbox_by_due', ['dueAt'])
@Index('mail_outbox_by_receiver', ['kind', 'receiver', 'receiverDueAt'], {
  where: 'receiver IS NOT NULL',
})
export class OutboxMessage {
  @PrimaryColumn('uuid') id!: string;
  @Column('text', { default: 'mail' }) kind!: OutboxKind;

  /** Encrypted, since a mail holds a link's token. */
  @Column('bytea', { name: 'sealed_mail' }) sealedPayload!: Buffer;
  @Column('integer') attempts!: number;
  @Column('timestamptz') createdAt!: Date;
  /**
   * No node claims the message before this time: the next retry, or the end of a lease. Null for a
   * message with a `receiver`, because version 0.1.0 takes every row that is due here for a mail.
   */
  @Column('timestamptz', { nullable: true }) dueAt!: Date | null;

  /** Whom it goes to, for kinds that have many receivers. Each receiver has a queue of its own. */
  @Column('text', { nullable: true }) receiver!: string | null;
  /** What `dueAt` is for mail. */
  @Column('timestamptz', { nullable: true }) receiverDueAt!: Date | null;
}
