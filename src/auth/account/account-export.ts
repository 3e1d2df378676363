import { Injectable } from '@nestjs/common';
import { AuditEventDto, AuditService, ownEvent } from '../../audit';
import { GeolocationService } from '../../geolocation';
import { MailLinks } from '../../notifications';
import { type Caller, Clock, Database } from '../../platform';
import {
  isLive,
  isTrusted,
  KnownDeviceDto,
  KnownDevices,
  SessionDto,
  SessionRepository,
} from '../../sessions';
import { UserDto, UsersService } from '../../users';
import type { ExportDto } from './account.dto';

@Injectable()
export class AccountExport {
  constructor(
    private readonly users: UsersService,
    private readonly sessions: SessionRepository,
    private readonly devices: KnownDevices,
    private readonly links: MailLinks,
    private readonly geolocation: GeolocationService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  async of(caller: Caller): Promise<ExportDto> {
    const now = this.clock.now();
    await this.audit.record(this.database, ownEvent('user.exported', caller, now));
    const user = await this.users.get(caller);
    const sessions = await this.sessions.allOf(caller);
    const devices = await this.devices.of(caller);
    const links = await this.links.allOf(user);
    const events = await this.audit.wholeHistoryOf(caller);

    const currentDevice = sessions.find(({ id }) => id === caller.sessionId)?.knownDeviceId ?? null;
    const isOnTrusted = (id: string | null): boolean =>
      devices.some((device) => device.id === id && isTrusted(device, now));
    return {
      exported_at: now,
      user: { ...UserDto.from(user), countries: user.countries ?? [] },
      sessions: sessions.map((session) => ({
        ...SessionDto.from(session, caller.sessionId, isOnTrusted(session.knownDeviceId)),
        ended_at: isLive(session, now) ? null : session.endsAt,
      })),
      devices: devices.map((device) =>
        KnownDeviceDto.from(device, this.geolocation.locate(device.ipAddress), currentDevice),
      ),
      mail_links: links.map(({ purpose, email, expiresAt }) => ({
        purpose,
        email,
        expires_at: expiresAt,
      })),
      events: events.map((event) => AuditEventDto.from(event)),
    };
  }
}
