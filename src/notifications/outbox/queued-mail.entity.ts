import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { User } from '../../users';

/** A mail that has yet to be sent. */
@Entity('mail_outbox')
@Index('mail_outbox_by_user', ['userId'])
@Index('mail_outbox_by_due', ['dueAt'])
export class QueuedMail {
  @PrimaryColumn('uuid') id!: string;

  @Column('uuid')
  @ForeignKey(() => User, { name: 'mail_outbox_user', onDelete: 'CASCADE' })
  userId!: string;

  /** It holds a link's token. */
  @Column('bytea') sealedMail!: Buffer;
  @Column('integer') attempts!: number;
  @Column('timestamptz') createdAt!: Date;
  /** No node touches it before then. */
  @Column('timestamptz') dueAt!: Date;
}
