import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { randomUUID } from 'node:crypto';
import { In, Repository } from 'typeorm';
import { batchesOf, Database, type Transaction, UsageError } from '../platform';
import { DataKeyService } from '../tokens';
import { type OutboxKind, OutboxMessage } from './outbox-message.entity';

export interface NewMessage {
  /** Give one if the message may have to be withdrawn. */
  id?: string;
  payload: object;
  receiver?: string;
}

export interface Claim {
  count: number;
  now: Date;
  until: Date;
  /** The messages that this node is delivering. */
  inFlight: OutboxMessage[];
}

/** Payloads are encrypted on their way in, and decrypted on their way out. */
@Injectable()
export class OutboxRepository {
  constructor(
    @InjectRepository(OutboxMessage) private readonly messages: Repository<OutboxMessage>,
    private readonly dataKey: DataKeyService,
    private readonly database: Database,
  ) {}

  /**
   * Call in the transaction of the event that causes the messages, so that both commit or neither.
   */
  async add(tx: Transaction, kind: OutboxKind, messages: NewMessage[], at: Date): Promise<void> {
    const rows = messages.map(({ id = randomUUID(), payload, receiver = null }): OutboxMessage => {
      const sealedPayload = this.dataKey.key.seal(kind, id, Buffer.from(JSON.stringify(payload)));
      return {
        id,
        kind,
        receiver,
        sealedPayload,
        attempts: 0,
        createdAt: at,
        ...due(receiver, at),
      };
    });
    for (const batch of batchesOf(rows)) await tx.join(this.messages).insert(batch);
  }

  /** Leases due messages: other nodes skip them until `until`. No lock is held during delivery. */
  claim(kind: OutboxKind, { count, now, until, inFlight }: Claim): Promise<OutboxMessage[]> {
    return this.database.query(
      `UPDATE mail_outbox SET due_at = $2, attempts = attempts + 1 WHERE id = ANY(ARRAY(
         SELECT id FROM mail_outbox WHERE due_at <= $1 AND id <> ALL($4) AND kind = $5
         ORDER BY due_at LIMIT $3 FOR UPDATE SKIP LOCKED
       )) RETURNING ${this.database.columnsOf(OutboxMessage)}`,
      [now, until, count, inFlight.map(({ id }) => id), kind],
    );
  }

  /**
   * Like `claim`, but leaves no receiver with more than `perReceiver` messages in flight, and
   * serves those with the fewest first. It steps
   * through the index from one receiver to the next, so one's backlog is never scanned for another.
   */
  claimForEachReceiver(
    kind: OutboxKind,
    { count, now, until, inFlight }: Claim,
    perReceiver: number,
  ): Promise<OutboxMessage[]> {
    const busy = 'cardinality(array_positions($6::text[], name))';
    const firstAfter = (name: string): string =>
      `(SELECT receiver FROM mail_outbox WHERE kind = $5 AND receiver > ${name} ORDER BY receiver LIMIT 1)`;
    return this.database.query(
      `UPDATE mail_outbox SET receiver_due_at = $2, attempts = attempts + 1 WHERE id = ANY(ARRAY(
         WITH RECURSIVE receivers (name) AS (
           SELECT ${firstAfter(`''`)}
           UNION ALL SELECT ${firstAfter('name')} FROM receivers WHERE name IS NOT NULL
         )
         SELECT id FROM receivers, LATERAL (
           SELECT id FROM mail_outbox
           WHERE kind = $5 AND receiver = name AND receiver_due_at <= $1 AND id <> ALL($4)
           ORDER BY receiver_due_at LIMIT $7 - ${busy}
           FOR UPDATE SKIP LOCKED
         ) AS due
         ORDER BY ${busy} + row_number() OVER (PARTITION BY name) LIMIT $3
       )) RETURNING ${this.database.columnsOf(OutboxMessage)}`,
      [
        now,
        until,
        count,
        inFlight.map(({ id }) => id),
        kind,
        inFlight.map(({ receiver }) => receiver),
        perReceiver,
      ],
    );
  }

  payloadOf({ id, kind, sealedPayload }: OutboxMessage): unknown {
    const json = this.dataKey.key.open(kind, id, sealedPayload);
    if (!json) throw new UsageError(`A queued ${kind} does not open under the data key.`);
    return JSON.parse(json.toString());
  }

  /** Does nothing if the lease ran out and another node has claimed the message. */
  async postpone({ id, attempts, receiver }: OutboxMessage, dueAt: Date): Promise<void> {
    await this.messages.update({ id, attempts }, due(receiver, dueAt));
  }

  async remove({ id }: OutboxMessage): Promise<void> {
    await this.messages.delete({ id });
  }

  /** A message that a node is delivering at this moment may still arrive. */
  async withdraw(tx: Transaction, ids: string[]): Promise<void> {
    await tx.join(this.messages).delete({ id: In(ids) });
  }
}

function due(receiver: string | null, at: Date): Pick<OutboxMessage, 'dueAt' | 'receiverDueAt'> {
  return receiver === null
    ? { dueAt: at, receiverDueAt: null }
    : { dueAt: null, receiverDueAt: at };
}
