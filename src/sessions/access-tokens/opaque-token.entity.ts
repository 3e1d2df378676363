import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { Session } from '../session.entity';

@Entity('opaque_tokens')
export class OpaqueToken {
  /** SHA-256 of the token. */
  @PrimaryColumn('bytea') hash!: Buffer;

  @Index('opaque_tokens_by_session')
  @ForeignKey(() => Session, { name: 'opaque_tokens_session', onDelete: 'CASCADE' })
  @Column('uuid')
  sessionId!: string;

  @Column('timestamptz') issuedAt!: Date;

  @Index('opaque_tokens_by_expiry')
  @Column('timestamptz')
  expiresAt!: Date;
}
