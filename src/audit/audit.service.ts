import { Injectable } from '@nestjs/common';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  BATCH_SIZE,
  batchPerTick,
  Config,
  Database,
  inTimeOrder,
  type Page,
  type PageQuery,
  plus,
  type Principal,
  SECOND,
  type Transaction,
} from '../platform';
import type { AuditEvent } from './audit-event.entity';
import { AuditRepository, type EventFilter } from './audit.repository';
import type { EventType, NewEvent } from './event-catalogue';

const OPEN_WRITERS_PATIENCE = 10 * SECOND;
const OPEN_WRITERS_POLL = 20;

interface Subscription {
  types: readonly EventType[];
  listener: (tx: Transaction, events: never[]) => Promise<void>;
}

interface Forwarder {
  query: string;
  listener: (tx: Transaction, rows: never[]) => Promise<void>;
}

@Injectable()
export class AuditService {
  private readonly subscriptions: Subscription[] = [];
  private forwarder: Forwarder | undefined;

  constructor(
    private readonly events: AuditRepository,
    private readonly database: Database,
    private readonly config: Config,
  ) {}

  /** Records events in the same transaction as the change they describe. All events go here. */
  async record(tx: Transaction, ...events: NewEvent[]): Promise<void> {
    if (events.length === 0) return;
    const rows = await this.events.insert(tx, events, this.forwarder?.query);
    if (rows.length > 0) await this.forwarder?.listener(tx, rows as never[]);
    for (const { types, listener } of this.subscriptions) {
      const wanted = events.filter(({ type }) => types.includes(type));
      if (wanted.length > 0) await listener(tx, wanted as never[]);
    }
  }

  /**
   * Records an event that has no accompanying change, such as a failed sign-in or a listing.
   * Concurrent calls are batched into one new transaction.
   */
  readonly recordStandalone = batchPerTick(async (events: NewEvent[]) => {
    await this.database.transaction((tx) => this.record(tx, ...events));
    return events;
  });

  /**
   * Calls `listener` inside the transaction that records events of these types. If it throws, the
   * transaction rolls back.
   */
  on<Type extends EventType>(
    types: readonly Type[],
    listener: (tx: Transaction, events: NewEvent<Type>[]) => Promise<void>,
  ): void {
    this.subscriptions.push({ types, listener });
  }

  /**
   * Like `on`, for the one listener whose subscriptions are in the database. `query` reads the new
   * events as `stored`, and `listener` gets its rows, if there are any. It is part of the statement
   * that stores the events, so it costs no round trip and needs no cache that could be stale.
   */
  forward(query: string, listener: Forwarder['listener']): void {
    if (this.forwarder) throw new Error('Events are forwarded already.');
    this.forwarder = { query, listener };
  }

  /**
   * Waits for the transactions that have recorded an event and not yet ended. Call it after committing
   * a change to what `forward` reads: from then on, no event commits that missed the change. It
   * blocks no writer. False if one was still open after 10 seconds.
   */
  async waitForOpenWriters(): Promise<boolean> {
    const deadline = performance.now() + OPEN_WRITERS_PATIENCE;
    let awaited = await this.events.openWriters();
    while (awaited.length > 0 && performance.now() < deadline) {
      await sleep(OPEN_WRITERS_POLL);
      const open = await this.events.openWriters();
      awaited = awaited.filter((id) => open.includes(id));
    }
    return awaited.length === 0;
  }

  /** Null once the event has been purged. */
  find(tenantId: string, seq: string): Promise<AuditEvent | null> {
    return this.events.find(tenantId, seq);
  }

  search(filter: EventFilter, page: PageQuery): Promise<Page<AuditEvent>> {
    return this.events.page(filter, page);
  }

  /** One page of a user's own events. Routine ones are hidden unless `type` asks for them. */
  async historyOf(
    { tenantId, userId }: Principal,
    query: PageQuery & { type?: string },
  ): Promise<Page<AuditEvent>> {
    const { type } = query;
    const page = await this.events.page({ tenantId, userId, type, hideRoutine: !type }, query);
    return { ...page, items: page.items.map(asSeenByUser) };
  }

  /** All of a user's own events, including routine ones, in batches. */
  async *wholeHistoryOf({ tenantId, userId }: Principal): AsyncGenerator<AuditEvent[]> {
    let cursor: string | undefined;
    do {
      const page = await this.events.page({ tenantId, userId }, { limit: BATCH_SIZE, cursor });
      yield page.items.map(asSeenByUser);
      cursor = page.nextCursor ?? undefined;
    } while (cursor);
  }

  /** Deletes the tenant's events that have passed their retention, and returns how many. */
  async purge(tenantId: string, now: Date, stop: AbortSignal): Promise<number> {
    const { auditRetention, auditRoutineRetention } = this.config;
    const purge = (routine: boolean, retention: number): Promise<number> =>
      inTimeOrder(
        (from) => this.events.deleteBatch(tenantId, routine, from, plus(now, -retention)),
        stop,
      );
    const routine = await purge(true, Math.min(auditRoutineRetention, auditRetention));
    return routine + (await purge(false, auditRetention));
  }
}

/** Hides an admin's IP address and device from the user. */
function asSeenByUser(event: AuditEvent): AuditEvent {
  return event.actorType === 'admin' ? { ...event, ipAddress: null, deviceInfo: null } : event;
}
