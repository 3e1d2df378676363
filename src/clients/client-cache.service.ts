import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Clock, SECOND } from '../platform';
import { type Client, isClientId } from './client.entity';
import { ClientRepository } from './client.repository';

/** How long another node may go on accepting a deleted client or a replaced secret. */
const CACHE_LIFETIME = SECOND;
const CACHE_SIZE = 10_000;

/** Active clients, cached for a moment so that a busy one does not cost a query per call. */
@Injectable()
export class ClientCacheService {
  private readonly cache = new LRUCache<string, { client: Client; readAt: number }>({
    max: CACHE_SIZE,
  });
  private changes = 0;

  constructor(
    private readonly clients: ClientRepository,
    private readonly clock: Clock,
  ) {}

  async find(id: string): Promise<Client | null> {
    const cached = this.cache.get(id);
    return cached && this.clock.monotonic() - cached.readAt < CACHE_LIFETIME
      ? cached.client
      : this.load(id);
  }

  /** Reads from the database, and updates the cache. */
  async load(id: string): Promise<Client | null> {
    const [readAt, changes] = [this.clock.monotonic(), this.changes];
    const client = isClientId(id) ? await this.clients.findActive(id) : null;
    // Don't cache a read that raced with a change on this node: the row may be stale.
    if (client && changes === this.changes) this.cache.set(id, { client, readAt });
    else this.cache.delete(id);
    return client;
  }

  forget(id: string): void {
    this.changes++;
    this.cache.delete(id);
  }
}
