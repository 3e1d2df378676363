import { ApiProperty } from '@nestjs/swagger';
import { DEVICE_TYPES } from '../devices';
import { describePlace } from '../geolocation';
import { PageDto, TextField, TextOrNull, Time, Uuid } from '../platform';
import { AUTH_METHODS, type AuthMethod, openedWithOf } from './session-kind';
import type { DeviceSession, SessionPage } from './session-query.service';
import type { Session } from './session.entity';

export function SessionIdField(): PropertyDecorator {
  // Not checked as a UUID: any id that names no session gets the same 404.
  return TextField({ max: 255, read: (text) => text.toLowerCase() });
}

export class SessionIdParams {
  @SessionIdField() id!: string;
}

/** A session's device and location, as every API returns them. */
export class DeviceDto {
  @TextOrNull() user_agent!: string | null;
  @ApiProperty({ example: 'Chrome on macOS' }) device_info!: string;
  @TextOrNull() device_id!: string | null;
  @TextOrNull() device_name!: string | null;
  @TextOrNull('81.2.69.142') ip_address!: string | null;
  @ApiProperty({ example: 'London, United Kingdom' }) location!: string;
  @ApiProperty({ description: 'Whether its refresh token works only with a key on the device.' })
  is_device_bound!: boolean;

  static of(session: Session): DeviceDto {
    return {
      user_agent: session.userAgent,
      device_info: session.deviceInfo,
      device_id: session.deviceId,
      device_name: session.deviceName,
      ip_address: session.ipAddress,
      location: describePlace(session),
      is_device_bound: session.boundKey !== null,
    };
  }
}

class SessionAppDto {
  @ApiProperty() client_id!: string;
  @ApiProperty({ example: 'Team wiki' }) name!: string;
  @ApiProperty({ format: 'uuid', description: 'The `sid` that the app knows.' })
  session_id!: string;
  @ApiProperty({ type: [String] }) scopes!: string[];
  @Time() created_at!: Date;
  @Time({ nullable: true }) last_refreshed_at!: Date | null;
}

/** The fields of a session's own row. */
export class BareSessionDto extends DeviceDto {
  @Uuid() id!: string;
  @ApiProperty() user_id!: string;
  @ApiProperty() client_id!: string;
  @ApiProperty({ enum: DEVICE_TYPES }) device_type!: string;
  @TextOrNull('London') city!: string | null;
  @TextOrNull('GB') country!: string | null;
  @Time() created_at!: Date;
  @Time() last_activity!: Date;
  @Time({ nullable: true }) last_refreshed_at!: Date | null;
  @Time({ description: 'The absolute end.' }) expires_at!: Date;
  @ApiProperty() is_current!: boolean;
  @ApiProperty({ description: 'Whether its device skips the code at sign-in.' })
  is_trusted!: boolean;
  @ApiProperty({ enum: AUTH_METHODS, isArray: true, description: 'How it was opened.' })
  sign_in_methods!: AuthMethod[];
  @TextOrNull('Google') provider_name!: string | null;

  static bare(session: Session, currentId: string, isTrusted: boolean): BareSessionDto {
    const { methods, provider = null } = openedWithOf(session);
    return {
      id: session.id,
      user_id: session.userId,
      client_id: session.clientId,
      ...DeviceDto.of(session),
      device_type: session.deviceType,
      city: session.city,
      country: session.country,
      created_at: session.createdAt,
      last_activity: session.lastActivity,
      last_refreshed_at: session.lastRefreshedAt,
      expires_at: session.expiresAt,
      is_current: session.id === currentId,
      is_trusted: isTrusted,
      sign_in_methods: methods,
      provider_name: provider,
    };
  }
}

export class SessionDto extends BareSessionDto {
  @ApiProperty({
    type: [SessionAppDto],
    description: 'The apps that this device has signed in to, the latest sign-in first.',
  })
  apps!: SessionAppDto[];

  static from(session: DeviceSession, currentId: string): SessionDto {
    return {
      ...BareSessionDto.bare(session, currentId, session.isTrusted),
      apps: session.apps.map((app) => ({
        client_id: app.clientId,
        name: app.appName,
        session_id: app.id,
        scopes: app.scopes,
        created_at: app.createdAt,
        last_refreshed_at: app.lastRefreshedAt,
      })),
    };
  }
}

export class SessionPageDto extends PageDto {
  @ApiProperty({ type: [SessionDto] }) sessions!: SessionDto[];
  @ApiProperty({ type: 'integer' }) total_count!: number;

  static from({ items, totalCount, nextCursor }: SessionPage, currentId: string): SessionPageDto {
    const sessions = items.map((session) => SessionDto.from(session, currentId));
    return { sessions, total_count: totalCount, next_cursor: nextCursor };
  }
}

export class RevokedSessionDto {
  @ApiProperty() message!: string;
  @Uuid() session_id!: string;

  static from(sessionId: string): RevokedSessionDto {
    return { message: 'Session revoked.', session_id: sessionId };
  }
}

export class RevokedCountDto {
  @ApiProperty() message!: string;
  @ApiProperty({ type: 'integer' }) revoked_count!: number;

  static from(count: number): RevokedCountDto {
    return {
      message: `${count} ${count === 1 ? 'session' : 'sessions'} revoked.`,
      revoked_count: count,
    };
  }
}
