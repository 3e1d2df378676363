import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { User } from '../../users';

/** A WebAuthn credential. Tenants share the relying party id, so it is looked up within its tenant. */
@Entity('passkeys')
@Index('passkeys_by_credential', ['tenantId', 'credentialId'], { unique: true })
@Index('passkeys_by_user', ['userId'])
export class Passkey {
  @PrimaryColumn('uuid') id!: string;
  @Column('uuid') tenantId!: string;

  /** Also the credential's user handle, as UTF-8 text. */
  @Column('uuid')
  @ForeignKey(() => User, { name: 'passkeys_user', onDelete: 'CASCADE' })
  userId!: string;

  /** In base64url. */
  @Column('text') credentialId!: string;
  /** A COSE key. */
  @Column('bytea') publicKey!: Buffer;
  /** An unsigned 32-bit number. A synced passkey counts 0 for ever. */
  @Column('double precision') counter!: number;
  @Column('text', { array: true }) transports!: string[];
  @Column('boolean') isSynced!: boolean;
  @Column('text') name!: string;
  @Column('uuid', { nullable: true }) addedInSession!: string | null;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) lastUsedAt!: Date | null;
}
