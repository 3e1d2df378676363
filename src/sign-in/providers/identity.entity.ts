import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { User } from '../../users';
import { Provider } from './provider.entity';

/** Links an account to a user of a provider, who is known by issuer and subject, never by address. */
@Entity('identities')
@Index('identities_by_subject', ['tenantId', 'issuer', 'subject', 'providerId'], { unique: true })
@Index('identities_by_user', ['userId'])
@Index('identities_by_provider', ['providerId'])
export class Identity {
  @PrimaryColumn('uuid') id!: string;
  @Column('uuid') tenantId!: string;

  @Column('uuid')
  @ForeignKey(() => User, { name: 'identities_user', onDelete: 'CASCADE' })
  userId!: string;

  /** Null for an imported link, until its first sign-in through a provider with this issuer. */
  @Column('text', { nullable: true })
  @ForeignKey(() => Provider, { name: 'identities_provider' })
  providerId!: string | null;

  @Column('text') issuer!: string;
  @Column('text') subject!: string;
  /** What the provider last gave. It is only shown. */
  @Column('text', { nullable: true }) email!: string | null;
  /** As of the last sign-in. `User.providerGroups` holds those of all the user's identities. */
  @Column('text', { array: true }) groups!: string[];
  @Column('uuid', { nullable: true }) addedInSession!: string | null;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) lastUsedAt!: Date | null;
}
