import { Column, Entity, ForeignKey, Index, PrimaryGeneratedColumn } from 'typeorm';
import { User } from '../../users';

export type LinkPurpose =
  | 'confirm'
  | 'change-address'
  | 'reset'
  | 'disown'
  | 'sudo'
  | 'invitation'
  /** Not mailed: it follows a reset in a tenant that has no passwords. */
  | 'sign-in'
  /** Not mailed: the command line prints it, to let a locked-out user in. */
  | 'rescue';

/** A single-use link sent by mail. The row is deleted when the link is used or voided. */
@Entity('mail_links')
@Index('mail_links_by_token', ['tokenHash'], { unique: true })
@Index('mail_links_by_user', ['userId'])
@Index('mail_links_by_expiry', ['expiresAt'])
export class MailLink {
  /** Orders alerts reliably, regardless of clock skew between nodes. */
  @PrimaryGeneratedColumn('identity', { type: 'bigint', generatedIdentity: 'ALWAYS' })
  seq!: string;

  @Column('bytea') tokenHash!: Buffer;
  @Column('uuid') tenantId!: string;

  @Column('uuid')
  @ForeignKey(() => User, { name: 'mail_links_user', onDelete: 'CASCADE' })
  userId!: string;

  @Column('text') purpose!: LinkPurpose;
  /** Where it was sent, and whether that address had been confirmed by then. */
  @Column('text') email!: string;
  @Column('boolean') emailVerified!: boolean;
  /** The time of the event that the mail reports. */
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz') expiresAt!: Date;
}
