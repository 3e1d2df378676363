import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { Session } from '../../sessions';
import { Provider } from './provider.entity';

/** Ties a session to the provider's session that began it, so that a sign-out there can end it. */
@Entity('provider_sessions')
@Index('provider_sessions_by_subject', ['providerId', 'subject'])
@Index('provider_sessions_by_sid', ['providerId', 'sid'])
export class ProviderSession {
  @PrimaryColumn('uuid')
  @ForeignKey(() => Session, { name: 'provider_sessions_session', onDelete: 'CASCADE' })
  sessionId!: string;

  @Column('uuid') userId!: string;

  @PrimaryColumn('text')
  @ForeignKey(() => Provider, { name: 'provider_sessions_provider' })
  providerId!: string;

  @Column('text') subject!: string;
  /** Null if the provider's ID token had none. */
  @Column('text', { nullable: true }) sid!: string | null;
}
