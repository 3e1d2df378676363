import { ErrorReply } from '@redis/client';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../clock';
import { withDeadline } from '../deadline';
import { reasonOf } from '../errors/usage-error';
import type { Log } from '../operations/log';
import { type Listeners, RedisLink } from './redis-link';

const CALL_DEADLINE = 250;
const CONNECT_DEADLINE = SECOND;
const CHECK_INTERVAL = 500;

/**
 * Redis as a short cut that may vanish at any moment, or not be configured at all. Nothing here
 * throws, and after one failure nothing waits until Redis has shown itself to be back.
 */
export class Redis {
  private link: RedisLink | undefined;
  private hasReportedOutage = false;
  private hasReportedRefusal = false;
  private mark: string | undefined;
  private watching: Promise<void> | undefined;
  private readonly listeners: Listeners = new Map();
  private readonly closing = new AbortController();

  private constructor(
    private readonly namespace: string,
    private readonly log: Log,
  ) {}

  static async connect(url: string | undefined, deploymentId: string, log: Log): Promise<Redis> {
    // Pub/sub ignores database numbers, so the number goes into every name.
    const database = url === undefined ? 0 : Number(new URL(url).pathname.slice(1));
    const redis = new Redis(`latchkey:${deploymentId}:${database}`, log);
    if (url !== undefined) {
      await redis.check(url);
      redis.watching = redis.watch(url);
    }
    return redis;
  }

  get isUp(): boolean {
    return this.link !== undefined;
  }

  /** A key or channel that no other deployment on the same Redis uses. */
  name(suffix: string): string {
    return `${this.namespace}:${suffix}`;
  }

  /** Undefined when Redis gave no answer, which says nothing of whether a write landed. */
  async attempt<T>(call: (link: RedisLink) => Promise<T>): Promise<T | undefined> {
    const { link } = this;
    if (!link) return undefined;
    try {
      return await withDeadline(call(link), CALL_DEADLINE);
    } catch (error) {
      if (error instanceof ErrorReply) this.reportRefusal(error);
      else this.drop(link, error);
      return undefined;
    }
  }

  async publish(topic: string, message: string): Promise<void> {
    await this.attempt(({ client }) => client.publish(this.name(topic), message));
  }

  /** Messages sent while Redis is away are lost. */
  async subscribe(topic: string, listener: (message: string) => void): Promise<void> {
    this.listeners.set(this.name(topic), listener);
    await this.attempt(({ subscriber }) => subscriber.subscribe(this.name(topic), listener));
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.watching;
    const { link } = this;
    this.link = undefined;
    link?.destroy();
  }

  private async watch(url: string): Promise<void> {
    const { signal } = this.closing;
    while (await sleep(CHECK_INTERVAL, true, { signal }).catch(() => false)) {
      await this.check(url);
    }
  }

  private async check(url: string): Promise<void> {
    await (this.link ? this.attempt((link) => link.ping()) : this.reconnect(url));
    await this.noticeLoss();
  }

  /** The first node to find no mark leaves one, so a different mark means that Redis was emptied. */
  private async noticeLoss(): Promise<void> {
    const mark = await this.attempt(async ({ client }) => {
      const own = randomUUID();
      return (await client.set(this.name('mark'), own, { condition: 'NX', GET: true })) ?? own;
    });
    if (mark === undefined) return;
    if (this.mark !== undefined && mark !== this.mark) {
      this.log.warn(
        'Redis has lost its data: revocations still hold, and rate limits carry on from this process',
      );
    }
    this.mark = mark;
  }

  private async reconnect(url: string): Promise<void> {
    const link: RedisLink = new RedisLink(url, (error) => {
      this.drop(link, error);
    });
    try {
      await withDeadline(link.open(this.listeners), CONNECT_DEADLINE);
    } catch (error) {
      link.destroy();
      this.reportOutage(error);
      return;
    }
    this.link = link;
    if (this.hasReportedOutage) this.log.info('Redis is back');
    this.hasReportedOutage = this.hasReportedRefusal = false;
  }

  private drop(link: RedisLink, error: unknown): void {
    if (link !== this.link) return;
    this.link = undefined;
    link.destroy();
    this.reportOutage(error);
  }

  private reportOutage(error: unknown): void {
    if (this.hasReportedOutage) return;
    this.hasReportedOutage = true;
    this.log.warn(
      'Redis is unavailable: revocations travel through PostgreSQL, and rate limits are counted in this process',
      { reason: reasonOf(error) },
    );
  }

  /** Out of memory, read-only, or short of a permission: reconnecting would mend none of these. */
  private reportRefusal({ message }: ErrorReply): void {
    if (this.hasReportedRefusal) return;
    this.hasReportedRefusal = true;
    this.log.warn('Redis is refusing commands: carrying on without them', { reason: message });
  }
}
