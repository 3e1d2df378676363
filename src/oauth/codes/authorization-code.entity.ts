import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

/**
 * The answer to one authorization request. The row is kept after the code has expired, so that a
 * second use of the code or of the request is still recognised.
 */
@Entity('authorization_codes')
@Index('authorization_codes_by_hash', ['hash'], { unique: true })
@Index('authorization_codes_by_expiry', ['expiresAt'])
export class AuthorizationCode {
  @PrimaryColumn('uuid') requestId!: string;
  /** SHA-256 of the code. */
  @Column('bytea') hash!: Buffer;
  @Column('uuid') tenantId!: string;
  @Column('text') userId!: string;
  @Column('text') clientId!: string;
  /** The account session that approved it. */
  @Column('uuid') parentId!: string;
  @Column('text') redirectUri!: string;
  @Column('text', { array: true }) scopes!: string[];
  @Column('text', { nullable: true }) nonce!: string | null;
  @Column('text', { nullable: true }) codeChallenge!: string | null;
  /** The thumbprint of the key whose DPoP proof must come with the code. */
  @Column('text', { nullable: true }) dpopJkt!: string | null;
  /** Set for the code of a guarded app, which the token endpoint does not take. */
  @Column('text', { nullable: true }) returnPath!: string | null;
  @Column('timestamptz') expiresAt!: Date;
  /** The app session that the code was traded for. Null while it is unused. */
  @Column('uuid', { nullable: true }) sessionId!: string | null;
}
