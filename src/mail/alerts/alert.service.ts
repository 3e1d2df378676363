import { Injectable } from '@nestjs/common';
import { AuditService, type NewEvent } from '../../audit';
import type { Translator } from '../../languages';
import { Config, HOUR, plus, type Transaction } from '../../platform';
import { type Session, SessionRepository } from '../../sessions';
import { type User, UserRepository } from '../../users';
import { MailLinkRepository } from '../links/mail-link.repository';
import { MailQueueService, type OutgoingMail } from '../mail-queue.service';
import { MailComposerService } from '../templates/mail-composer.service';
import type { Fact } from '../templates/mail-content';
import { describeSession } from '../templates/mail-context.service';
import type { TemplateName } from '../templates/templates';
import { alertFor, ALERTING_EVENTS, isFromElsewhere } from './alert-rules';

const MAX_SESSIONS_NAMED = 10;
const MAX_UNCONFIRMED_PER_HOUR = 20;

interface Alert {
  name: TemplateName;
  event: NewEvent;
  sessions: Session[];
}

/** Turns audit events into mail. Events that are recorded together make one mail for each user. */
@Injectable()
export class AlertService {
  constructor(
    private readonly users: UserRepository,
    private readonly sessions: SessionRepository,
    private readonly composer: MailComposerService,
    private readonly queue: MailQueueService,
    private readonly links: MailLinkRepository,
    private readonly config: Config,
    audit: AuditService,
  ) {
    audit.on(ALERTING_EVENTS, (tx, events) => this.queueAlerts(tx, events));
  }

  private async queueAlerts(tx: Transaction, events: NewEvent[]): Promise<void> {
    const alerts = await this.groupAlertsByUser(tx, events);
    const [first] = alerts.values();
    if (!first) return;

    const mails: OutgoingMail[] = [];
    for (const user of await this.users.findAll([...alerts.keys()], tx)) {
      const alert = alerts.get(user.id);
      // A client chooses its own user ids, so one may equal an account's id in another tenant.
      if (alert?.event.tenantId !== user.tenantId) continue;
      if (await this.isFlooded(tx, user, alert.event.at)) continue;
      const reader = asBefore(user, alert.event);
      mails.push(
        await this.composer.compose(tx, alert.name, reader, alert.event, (t) =>
          extraFactsOf(alert, t),
        ),
      );
    }
    await this.queue.add(tx, mails, first.event.at);
  }

  /**
   * Caps alerts to an unconfirmed address, since anyone can register a victim's address and flood
   * it. Dropping an alert is safe here: the address has many recent ones, and their links can do
   * everything that the new link would.
   */
  private async isFlooded(tx: Transaction, user: User, now: Date): Promise<boolean> {
    if (user.emailVerified || !this.config.rateLimitsOn) return false;
    const sent = await this.links.countAlertsSince(tx, user, plus(now, -HOUR));
    return sent >= MAX_UNCONFIRMED_PER_HOUR;
  }

  private async groupAlertsByUser(
    tx: Transaction,
    events: NewEvent[],
  ): Promise<Map<string, Alert>> {
    const ending = events.filter(
      (event) => ['session.revoked', 'session.expiring'].includes(event.type) && alertFor(event),
    );
    const found =
      ending.length > 0
        ? await this.sessions.findAll(
            tx,
            ending.flatMap(({ sessionId }) => sessionId ?? []),
          )
        : [];
    const sessions = new Map(found.map((session) => [session.id, session]));

    const alerts = new Map<string, Alert>();
    for (const event of events) {
      const [name, session] = [alertFor(event), sessions.get(event.sessionId ?? '')];
      if (!name || !event.userId) continue;
      if (name === 'signedOut' && !(session && isFromElsewhere(event, session))) continue;
      const alert = alerts.get(event.userId) ?? { name, event, sessions: [] };
      if (session) alert.sessions.push(session);
      alerts.set(event.userId, alert);
    }
    return alerts;
  }
}

/** A change of language is told in the old one, so that a thief cannot hide alerts behind it. */
function asBefore(user: User, event: NewEvent): User {
  return event.type === 'user.locale_changed' ? { ...user, locale: event.details.from } : user;
}

function extraFactsOf({ name, event, sessions }: Alert, t: Translator): Fact[] {
  if (event.type === 'user.recovery_code_used') {
    return [[t('mail.recoveryCodesLeft'), String(event.details.remaining)]];
  }
  if (event.type === 'user.identity_linked' || event.type === 'user.identity_unlinked') {
    return event.details.provider_id ? [[t('mail.provider'), event.details.provider_id]] : [];
  }
  const facts = sessions.slice(0, MAX_SESSIONS_NAMED).map((session): Fact =>
    name === 'expiring'
      ? [
          t('mail.session'),
          t('mail.sessionUntilTime', {
            session: describeSession(session, t),
            time: t.time(session.expiresAt),
          }),
        ]
      : [t('mail.signedOut'), describeSession(session, t)],
  );
  const rest = sessions.length - facts.length;
  return rest > 0 ? [...facts, [t('mail.and'), t('mail.countMore', { count: rest })]] : facts;
}
