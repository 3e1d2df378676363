import { Injectable } from '@nestjs/common';
import type { NodemailerError } from 'nodemailer';
import type { Counter } from 'prom-client';
import {
  Clock,
  DAY,
  HOUR,
  Jobs,
  Lifecycle,
  Log,
  Metrics,
  MINUTE,
  plus,
  SECOND,
  UsageError,
} from '../../platform';
import { MailTransport } from './mail-transport';
import { type Claimed, Outbox } from './outbox';

const POLL_INTERVAL = 500;
/** Mail servers limit the connections from one sender. */
const AT_ONCE = 5;
/** Longer than an attempt can take. If a node dies mid-way, another tries after this. */
const LEASE = 2 * MINUTE;
const LONGEST_WAIT = 5 * MINUTE;
/** A refusal may come from a setting that the operator can still correct. */
const REFUSALS_BORNE_FOR = 3 * DAY;

type Result = 'sent' | 'failed' | 'refused' | 'dropped';

/** Empties the outbox, on every node. A mail goes twice only if noting that it went fails. */
@Injectable()
export class MailSender {
  private readonly results: Counter<'result'>;
  private isFailing = false;

  constructor(
    private readonly outbox: Outbox,
    private readonly transport: MailTransport,
    private readonly lifecycle: Lifecycle,
    private readonly clock: Clock,
    private readonly log: Log,
    metrics: Metrics,
    jobs: Jobs,
  ) {
    this.results = metrics.counter('mails_total', 'Attempts to send mail, by result', ['result']);
    jobs.every(POLL_INTERVAL, 'mail', () => this.sendDue());
  }

  async sendDue(): Promise<void> {
    while (!this.lifecycle.stopping.aborted) {
      const now = this.clock.now();
      const batch = await this.outbox.claim(AT_ONCE, now, plus(now, LEASE));
      const results = await Promise.all(batch.map((mail) => this.attempt(mail)));
      for (const result of results) this.results.inc({ result });
      if (batch.length < AT_ONCE || results.every((result) => result === 'failed')) return;
    }
  }

  private async attempt(queued: Claimed): Promise<Result> {
    try {
      await this.transport.send(queued.id, this.outbox.open(queued), queued.createdAt);
    } catch (error) {
      return this.afterFailure(queued, error as NodemailerError);
    }
    if (this.isFailing) this.log.info('Mail is going out again');
    this.isFailing = false;
    await this.outbox.remove(queued);
    return 'sent';
  }

  private async afterFailure(queued: Claimed, error: NodemailerError): Promise<Result> {
    const { code, command, responseCode = 0 } = error;
    const now = this.clock.now();
    // Never the server's own words, which may quote the mail.
    const cause = error instanceof UsageError ? error.message : undefined;
    const fields = { mail: queued.id, cause, code, command, reply: responseCode || undefined };

    if (responseCode >= 500 && (command === 'RCPT TO' || command === 'DATA')) {
      const isHopeless = plus(queued.createdAt, REFUSALS_BORNE_FOR) <= now;
      await (isHopeless
        ? this.outbox.remove(queued)
        : this.outbox.postpone(queued, plus(now, HOUR)));
      this.log.warn(
        isHopeless ? 'Gave up on a mail that the server refuses' : 'The mail server refused a mail',
        fields,
      );
      return isHopeless ? 'dropped' : 'refused';
    }
    if (!this.isFailing) this.log.warn('Cannot send mail, and will keep trying', fields);
    this.isFailing = true;
    const wait = Math.min(2 ** (queued.attempts - 1) * SECOND, LONGEST_WAIT);
    await this.outbox.postpone(queued, plus(now, wait));
    return 'failed';
  }
}
