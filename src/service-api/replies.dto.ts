import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { PageDto, TextOrNull, Time, Uuid } from '../platform';
import { DeviceDto, isLive, type Session, type SessionPage, wasRevoked } from '../sessions';
import type { VerifiedToken } from '../tokens';

const STATES = ['created', 'active', 'refreshed', 'expired', 'revoked'] as const;

function stateOf(session: Session, now: Date): (typeof STATES)[number] {
  if (!isLive(session, now)) return wasRevoked(session) ? 'revoked' : 'expired';
  if (session.lastRefreshedAt) return 'refreshed';
  return session.lastActivity > session.createdAt ? 'active' : 'created';
}

export class ServiceSessionDto extends DeviceDto {
  @Uuid() session_id!: string;
  @ApiProperty() user_id!: string;
  @ApiProperty() client_id!: string;
  @ApiProperty({ type: [String] }) scopes!: string[];
  @ApiProperty({ enum: STATES }) state!: string;
  @Time() created_at!: Date;
  @Time() last_active_at!: Date;
  @Time({ nullable: true }) last_refreshed_at!: Date | null;
  @Time({ description: 'The absolute end.' }) expires_at!: Date;
  @Time({ nullable: true }) revoked_at!: Date | null;
  @TextOrNull() revoked_reason!: string | null;

  static from(session: Session, now: Date): ServiceSessionDto {
    return {
      session_id: session.id,
      user_id: session.userId,
      client_id: session.clientId,
      scopes: session.scopes,
      state: stateOf(session, now),
      ...DeviceDto.of(session),
      created_at: session.createdAt,
      last_active_at: session.lastActivity,
      last_refreshed_at: session.lastRefreshedAt,
      expires_at: session.expiresAt,
      revoked_at: wasRevoked(session) ? session.endsAt : null,
      revoked_reason: wasRevoked(session) ? session.endReason : null,
    };
  }
}

export class ServiceSessionPageDto extends PageDto {
  @ApiProperty({ type: [ServiceSessionDto] }) sessions!: ServiceSessionDto[];
  @ApiProperty({ type: 'integer' }) total_count!: number;

  static from({ items, totalCount, nextCursor }: SessionPage, now: Date): ServiceSessionPageDto {
    const sessions = items.map((session) => ServiceSessionDto.from(session, now));
    return { sessions, total_count: totalCount, next_cursor: nextCursor };
  }
}

export class UserRevokedDto {
  @ApiProperty({ type: 'integer' }) revoked_count!: number;
}

/** Has `reason` when the token is not active, and all the other fields when it is. */
export class ValidationDto {
  @ApiProperty() active!: boolean;
  @ApiPropertyOptional({
    enum: ['invalid_token', 'token_expired', 'session_revoked', 'binding_mismatch'],
  })
  reason?: string;
  @ApiPropertyOptional() session_id?: string;
  @ApiPropertyOptional() user_id?: string;
  @ApiPropertyOptional({ description: "An imported user's id in the old system." })
  external_id?: string;
  @ApiPropertyOptional() tenant_id?: string;
  @ApiPropertyOptional() client_id?: string;
  @ApiPropertyOptional({ type: [String] }) scopes?: string[];
  @ApiPropertyOptional({ description: "The token's own end." }) expires_at?: Date;

  static from({ principal, externalId, expiresAt }: VerifiedToken): ValidationDto {
    return {
      active: true,
      session_id: principal.sessionId,
      user_id: principal.userId,
      external_id: externalId,
      tenant_id: principal.tenantId,
      client_id: principal.clientId,
      scopes: principal.scopes,
      expires_at: new Date(expiresAt),
    };
  }
}
