import { Column, Entity, PrimaryColumn } from 'typeorm';

/** A key is valid, and published, for exactly as long as its row exists. */
@Entity('signing_keys')
export class SigningKey {
  @PrimaryColumn('text') kid!: string;

  /** PKCS #8, encrypted under `SECRET_KEY`. */
  @Column('bytea') sealedPrivateKey!: Buffer;

  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz') signsFrom!: Date;
}
