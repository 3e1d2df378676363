import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import type { Principal } from '../platform';
import type { BoundKey } from './device-keys/bound-key';
import type { SpentProofs } from './device-keys/spent-proofs';
import type { AuthMethods, OpenedWith, SessionKind } from './session-kind';

export type RevocationReason =
  | 'logout'
  | 'user'
  | 'admin'
  | 'service'
  | 'client_deleted'
  | 'evicted'
  | 'token_reuse'
  | 'binding_mismatch'
  | 'password_changed'
  | 'account_disabled'
  | 'account_deleted'
  | 'disowned'
  | 'superseded'
  | 'access_lost'
  | 'provider_logout'
  | 'provider_deleted'
  | 'method_not_allowed'
  | 'code_reuse';

export type EndReason = RevocationReason | 'expired';

/**
 * Unended sessions that a client opened. All others belong to the built-in client, which cannot be
 * deleted, so client deletion never has to find them.
 */
export const UNENDED_FROM_A_CLIENT = 'created_by IS NOT NULL AND end_reason IS NULL';

export const BOUND_DEVICE = 'bound_key IS NOT NULL AND parent_id IS NULL';

export const NOT_YET_WARNED = 'created_by IS NULL AND end_reason IS NULL AND warned_at IS NULL';

/**
 * One sign-in and its refresh token. It has no foreign keys: the user may have no local account,
 * and a key to the tenant would make every sign-in lock the same tenant row.
 */
@Entity('sessions')
@Index('sessions_by_user', ['tenantId', 'userId'])
@Index('sessions_by_end', ['tenantId', 'endsAt'])
@Index('sessions_by_creator', ['createdBy'], { where: UNENDED_FROM_A_CLIENT })
@Index('sessions_by_client', ['clientId'], { where: UNENDED_FROM_A_CLIENT })
@Index('sessions_to_warn', ['expiresAt', 'id'], { where: NOT_YET_WARNED })
@Index('sessions_bound', ['tenantId', 'endsAt'], { where: BOUND_DEVICE })
export class Session {
  @PrimaryColumn('uuid') id!: string;
  @Column('uuid') tenantId!: string;
  @Column('text') userId!: string;
  /** A copy of the account's, so that a refresh can put it in the token without reading the user. */
  @Column('text', { nullable: true }) externalId!: string | null;
  @Column('text') clientId!: string;
  @Column('text', { array: true }) scopes!: string[];
  /**
   * Read `kind` and `authMethods` through `kindOf` and `authMethodsOf`: older rows have neither.
   */
  @Column('text', { nullable: true }) kind!: SessionKind | null;
  @Column('jsonb', { nullable: true }) authMethods!: AuthMethods | null;
  /** Read it through `openedWithOf`. */
  @Column('jsonb', { nullable: true }) openedWith!: OpenedWith | null;
  /**
   * The client that opened the session. Must be null for an account session, because version 0.1.0
   * recognises account sessions by that.
   */
  @Column('text', { nullable: true }) createdBy!: string | null;

  /**
   * For an app session: its device's account session. The app session has no clocks of its own. Its
   * row holds the latest end that the parent could have, and `underParent` gives the real one.
   */
  @Column('uuid', { nullable: true }) parentId!: string | null;
  /** Whether an app session was ever opened under this one. */
  @Column('boolean', { default: false }) hasApps!: boolean;
  /** The clients that were signed out of this device alone, and have not been approved since. */
  @Column('text', { array: true, nullable: true }) signedOutApps!: string[] | null;

  /** See `storedFamilyHash`. */
  @Column('bytea') familyHash!: Buffer;
  @Column('bytea') rotationHash!: Buffer;
  @Column('jsonb', { nullable: true }) boundKey!: BoundKey | null;
  @Column('jsonb', { nullable: true }) spentProofs!: SpentProofs | null;

  // Details of the last refresh, used to tell a retry or a second tab from token theft.
  @Column('bytea', { nullable: true }) previousHash!: Buffer | null;
  @Column('bytea', { nullable: true }) rotationSalt!: Buffer | null;
  @Column('bytea', { nullable: true }) rotatedByHash!: Buffer | null;
  @Column('bytea', { nullable: true }) idempotencyKeyHash!: Buffer | null;

  // Recorded at sign-in.
  @Column('text', { nullable: true }) userAgent!: string | null;
  @Column('text') deviceInfo!: string;
  @Column('text') deviceType!: string;
  @Column('text', { nullable: true }) deviceId!: string | null;
  @Column('text', { nullable: true }) deviceName!: string | null;
  /** Null for a session that a client opened. The device may have been forgotten since. */
  @Column('uuid', { nullable: true }) knownDeviceId!: string | null;
  /** The anomalies already in the audit log, so that each is recorded only once. */
  @Column('text', { array: true, nullable: true }) noticed!: string[] | null;

  // Recorded at sign-in, and updated by each refresh.
  @Column('text', { nullable: true }) ipAddress!: string | null;
  @Column('text', { nullable: true }) city!: string | null;
  @Column('text', { nullable: true }) country!: string | null;

  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz') lastActivity!: Date;
  @Column('timestamptz', { nullable: true }) lastRefreshedAt!: Date | null;
  @Column('timestamptz', { nullable: true }) extendedAt!: Date | null;
  /** When the user was warned that the session is close to `expiresAt`. */
  @Column('timestamptz', { nullable: true }) warnedAt!: Date | null;

  /** The absolute expiry, which neither activity nor a refresh postpones. */
  @Column('timestamptz') expiresAt!: Date;
  @Column('timestamptz') refreshExpiresAt!: Date;
  /** In milliseconds. */
  @Column('double precision') idleTimeout!: number;

  /**
   * The earliest of the absolute expiry, the refresh token's expiry and the idle timeout. For a
   * revoked session, the time of revocation.
   */
  @Column('timestamptz') endsAt!: Date;
  /** Once this is set, no write changes the row again. */
  @Column('text', { nullable: true }) endReason!: EndReason | null;
}

export function principalOf({ id, tenantId, userId, clientId, scopes }: Session): Principal {
  return { sessionId: id, tenantId, userId, clientId, scopes };
}
