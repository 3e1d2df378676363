import { Injectable } from '@nestjs/common';
import { Config, RateCounterService, rateLimited, SECOND, type Transaction } from '../platform';
import { emailKey, type User } from '../users';
import type { LinkPurpose } from './links/mail-link.entity';
import { MailQueueService } from './mail-queue.service';
import { type Cause, MailComposerService } from './templates/mail-composer.service';
import type { ExtraFacts } from './templates/mail-content';
import type { TemplateName } from './templates/templates';

/**
 * Sends mail that a service asks for by template name, where an audit event alone does not
 * determine the content or the recipient. `AlertService` sends the rest.
 */
@Injectable()
export class AccountMailService {
  constructor(
    private readonly composer: MailComposerService,
    private readonly queue: MailQueueService,
    private readonly counters: RateCounterService,
    private readonly config: Config,
  ) {}

  /** Queues a mail to `user.email`. Skips a disabled account, whose links would not work. */
  async send(
    tx: Transaction,
    name: TemplateName,
    user: User,
    cause: Cause,
    extraFacts?: ExtraFacts,
  ): Promise<void> {
    if (user.disabled) return;
    await this.queue.add(
      tx,
      [await this.composer.compose(tx, name, user, cause, extraFacts)],
      cause.at,
    );
  }

  /**
   * Rate-limits mail that anyone can trigger: counts one mail, and returns whether it is within the
   * limit. Alerts bypass this limit, so a flood cannot suppress one. Each purpose has its own
   * counter, so that flooding one kind of link does not block another.
   */
  async consumeRateLimit(purpose: LinkPurpose, { tenantId, email }: User): Promise<boolean> {
    if (!this.config.rateLimitsOn) return true;
    const { limit, window } = this.config.rates.mail;
    return (
      (await this.counters.add(`mail ${purpose} ${tenantId} ${emailKey(email)}`, 1, window)).hits <=
      limit
    );
  }

  /** The same for a caller who may know that the account exists, and so can be given a 429. */
  async assertWithinRateLimit(purpose: LinkPurpose, user: User): Promise<void> {
    const { limit, window } = this.config.rates.mail;
    if (!(await this.consumeRateLimit(purpose, user))) throw rateLimited(limit, window / SECOND);
  }
}
