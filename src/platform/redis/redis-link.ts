import { createKeyv } from '@keyv/redis';
import { createClient, type RedisClientType } from '@redis/client';
import { type Cache, createCache } from 'cache-manager';

export type Listeners = Map<string, (message: string) => void>;

/** One pair of connections, used until anything goes wrong with either and then thrown away. */
export class RedisLink {
  readonly client: RedisClientType;
  /** Keys and values are stored exactly as given, since other services read them. */
  readonly cache: Cache;
  readonly subscriber: RedisClientType;

  constructor(url: string, onError: (error: unknown) => void) {
    this.client = createClient({
      url,
      disableOfflineQueue: true,
      socket: { reconnectStrategy: false },
    });
    this.subscriber = this.client.duplicate();
    for (const connection of [this.client, this.subscriber])
      connection.on('error', onError).unref();

    const store = createKeyv(this.client, { throwOnErrors: true });
    store.serialize = ({ value }) => String(value);
    store.deserialize = (text) => ({ value: text as never });
    this.cache = createCache({ stores: [store] });
  }

  async open(listeners: Listeners): Promise<void> {
    await Promise.all([this.client.connect(), this.subscriber.connect()]);
    await this.ping();
    // Last, so that a listener added while the link was opening is not passed over.
    for (const [channel, listener] of listeners) await this.subscriber.subscribe(channel, listener);
  }

  async ping(): Promise<void> {
    await Promise.all([this.client.ping(), this.subscriber.ping()]);
  }

  destroy(): void {
    for (const connection of [this.client, this.subscriber]) {
      if (connection.isOpen) connection.destroy();
    }
  }
}
