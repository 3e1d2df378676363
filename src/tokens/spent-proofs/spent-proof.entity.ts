import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

/** A single-use value that has been used. It is kept until it would have expired anyway. */
@Entity('spent_proofs')
@Index('spent_proofs_by_expiry', ['expiresAt'])
export class SpentProof {
  @PrimaryColumn('bytea') hash!: Buffer;
  @Column('timestamptz') expiresAt!: Date;
}
