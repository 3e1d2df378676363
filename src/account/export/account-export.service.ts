import { Injectable } from '@nestjs/common';
import type { Readable } from 'node:stream';
import { AuditEventDto, AuditService, callerEvent } from '../../audit';
import { isTrusted, KnownDeviceDto, KnownDeviceService } from '../../devices';
import { GeolocationService } from '../../geolocation';
import { MailLinkRepository } from '../../mail';
import { type Caller, Clock } from '../../platform';
import { BareSessionDto, isLive, SessionRepository } from '../../sessions';
import { ReceiptService, SignOutDto } from '../../sign-outs';
import { UserDto, UsersService } from '../../users';
import type { ExportDto } from '../account.dto';
import { SignInMethodRegistry } from '../recovery/sign-in-method.registry';
import { ExportLimiterService } from './export-limiter.service';
import { mapBatches, type Streamed, streamJson } from './stream-json';

@Injectable()
export class AccountExportService {
  constructor(
    private readonly users: UsersService,
    private readonly sessions: SessionRepository,
    private readonly receipts: ReceiptService,
    private readonly devices: KnownDeviceService,
    private readonly methods: SignInMethodRegistry,
    private readonly links: MailLinkRepository,
    private readonly geolocation: GeolocationService,
    private readonly limiter: ExportLimiterService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /**
   * Streams an `ExportDto` as JSON. Each batch is a separate query, run when the reader is ready
   * for it, so a slow reader holds no database connection. A failure destroys the stream and leaves
   * the JSON unterminated.
   */
  of(caller: Caller): Promise<Readable> {
    return this.limiter.stream(caller.userId, async () => streamJson(await this.begin(caller)));
  }

  private async begin(caller: Caller): Promise<Streamed<ExportDto>> {
    const now = this.clock.now();
    await this.audit.recordStandalone(callerEvent('user.exported', caller, now));
    const user = await this.users.get(caller);
    const devices = await this.devices.of(caller);
    const current = await this.sessions.find(caller.tenantId, caller.sessionId);

    const currentDevice = current?.knownDeviceId ?? null;
    const isOnTrusted = (id: string | null): boolean =>
      devices.some((device) => device.id === id && isTrusted(device, now));
    return {
      exported_at: now,
      user: { ...UserDto.from(user), countries: user.countries ?? [] },
      ...(await this.methods.list(user)),
      sessions: mapBatches(this.sessions.allOf(caller), (session) => ({
        ...BareSessionDto.bare(session, caller.sessionId, isOnTrusted(session.knownDeviceId)),
        parent_session_id: session.parentId,
        ended_at: isLive(session, now) ? null : session.endsAt,
      })),
      sign_outs: mapBatches(this.receipts.allOf(caller), (receipt) => SignOutDto.from(receipt)),
      devices: devices.map((device) =>
        KnownDeviceDto.from(device, this.geolocation.locate(device.ipAddress), currentDevice),
      ),
      mail_links: mapBatches(this.links.streamAllOf(user.id), ({ purpose, email, expiresAt }) => ({
        purpose,
        email,
        expires_at: expiresAt,
      })),
      events: this.eventsOf(caller),
    };
  }

  private async *eventsOf(caller: Caller): AsyncGenerator<AuditEventDto[]> {
    yield* mapBatches(this.audit.wholeHistoryOf(caller), (event) => AuditEventDto.from(event));
    // Throws if the account was deleted meanwhile, since some of its rows would then be missing.
    await this.users.get(caller);
  }
}
