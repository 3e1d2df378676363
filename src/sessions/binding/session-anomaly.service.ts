import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { Interval } from '@nestjs/schedule';
import { LRUCache } from 'lru-cache';
import { type AnomalyDetails, AuditService, BY_SYSTEM } from '../../audit';
import { deviceFamily } from '../../devices';
import { GeolocationService } from '../../geolocation';
import { BATCH_SIZE, Clock, Database, JobRunnerService, type RequestSource } from '../../platform';
import { familyOf, isMismatch, presentedParts } from './fingerprint';
import { type Baseline, SessionAnomalyRepository } from './session-anomaly.repository';

const REVIEW_INTERVAL = 250;
const MAX_SESSIONS = 50_000;
const MAX_SEEN_CLIENTS = 4;

interface SessionUse {
  sessionId: string;
  source: RequestSource;
  at: number;
}

/** The parts of a request's source that anomaly detection compares. */
interface SeenClient {
  address: string | null;
  family: string;
}

/**
 * Records an anomaly when a session is used from another browser or country, or after impossible
 * travel.
 */
@Injectable()
export class SessionAnomalyService implements OnModuleDestroy {
  /** By session id: the addresses and browsers that recently used the session. */
  private readonly seen = new LRUCache<string, SeenClient[]>({ max: MAX_SESSIONS });
  private readonly unreviewed: SessionUse[] = [];

  constructor(
    private readonly repository: SessionAnomalyRepository,
    private readonly geolocation: GeolocationService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly jobs: JobRunnerService,
    private readonly clock: Clock,
  ) {}

  @Interval(REVIEW_INTERVAL)
  scheduledReview(): void {
    this.jobs.run('drift', () => this.review());
  }

  /**
   * For token checks, which must not read the session's row. An address and browser that this node
   * has not seen on the session are queued for the next `review`.
   */
  note(sessionId: string, source: RequestSource, at: number): void {
    const [address, family] = [source.ipAddress, deviceFamily(source.userAgent)];
    const seenClients = this.seen.get(sessionId) ?? [];
    if (seenClients.some((seen) => seen.address === address && seen.family === family)) return;
    if (this.unreviewed.length >= MAX_SESSIONS) return;
    this.seen.set(sessionId, [{ address, family }, ...seenClients].slice(0, MAX_SEEN_CLIENTS));
    this.unreviewed.push({ sessionId, source, at });
  }

  async review(): Promise<void> {
    while (this.unreviewed.length > 0) {
      const batch = this.unreviewed.splice(0, BATCH_SIZE);
      try {
        const rows = await this.repository.baselines(batch.map(({ sessionId }) => sessionId));
        const baselines = new Map(rows.map((row) => [row.id, row]));
        for (const { sessionId, source, at } of batch) {
          const baseline = baselines.get(sessionId);
          if (baseline) await this.recordAnomalies(baseline, source, new Date(at));
        }
      } catch (error) {
        this.unreviewed.unshift(...batch);
        throw error;
      }
    }
  }

  async recordAnomalies(session: Baseline, source: RequestSource, at: Date): Promise<void> {
    const [previous, { family }] = [familyOf(session), presentedParts(source)];
    const { city, country } = this.geolocation.locate(source.ipAddress);
    // After a location data update, the session's own IP address may map to a different country
    // than the stored one. Neither country counts as a change.
    const known = [null, session.country, this.geolocation.locate(session.ipAddress).country];
    const isAbroad = session.country !== null && !known.includes(country);
    const places = { country, previous_country: session.country };
    const record = (change: string, details: AnomalyDetails): Promise<void> =>
      this.recordOnce(session, change, { source, at, details });

    if (isAbroad || isMismatch({ family: previous }, { family })) {
      await record(`${family ?? previous ?? ''} in ${country ?? ''}`, {
        kind: 'fingerprint_changed',
        previous_device_info: previous && session.deviceInfo,
        ...places,
      });
    }
    const from = { ipAddress: session.ipAddress, at: session.lastRefreshedAt ?? session.createdAt };
    const distance = this.geolocation.impossibleTravel(from, { ipAddress: source.ipAddress, at });
    if (distance) {
      const details = { kind: 'impossible_travel', distance_km: distance, ...places } as const;
      await record(`travel to ${city ?? ''} in ${country ?? ''}`, details);
    }
  }

  /** Someone has the session's token, and tried a key of their own. Recorded once for a country. */
  recordWrongKey(session: Baseline, source: RequestSource): Promise<void> {
    const { country } = this.geolocation.locate(source.ipAddress);
    const details = { kind: 'wrong_key', country } as const;
    const at = this.clock.now();
    return this.recordOnce(session, `wrong key in ${country ?? ''}`, { source, at, details });
  }

  /** Ignores errors: the database may be down, and a lost anomaly should not fail the shutdown. */
  async onModuleDestroy(): Promise<void> {
    await this.review().catch(() => undefined);
  }

  private async recordOnce(
    { id: sessionId, tenantId, userId, noticed }: Baseline,
    change: string,
    { source, at, details }: { source: RequestSource; at: Date; details: AnomalyDetails },
  ): Promise<void> {
    if (noticed?.includes(change)) return;
    const event = { tenantId, userId, sessionId, at, by: { ...BY_SYSTEM, source }, details };
    await this.database.transaction(async (tx) => {
      if (await this.repository.markNoticed(tx, sessionId, change)) {
        await this.audit.record(tx, { type: 'session.anomaly', ...event });
      }
    });
  }
}
