import { Injectable } from '@nestjs/common';
import type { NewEvent } from '../../audit';
import { translatorFor } from '../../languages';
import { Config, type Transaction } from '../../platform';
import { brandOf, TenantCacheService } from '../../tenants';
import type { User } from '../../users';
import { AccountUrlService } from '../links/account-url.service';
import { MailLinkService } from '../links/mail-link.service';
import type { OutgoingMail } from '../mail-queue.service';
import type { ExtraFacts } from './mail-content';
import { MailContextService } from './mail-context.service';
import { type Template, type TemplateName, TEMPLATES } from './templates';

export type Cause = Pick<NewEvent, 'by' | 'at'>;

/** Fills in a template, and issues its link. */
@Injectable()
export class MailComposerService {
  constructor(
    private readonly links: MailLinkService,
    private readonly urls: AccountUrlService,
    private readonly context: MailContextService,
    private readonly tenants: TenantCacheService,
    private readonly config: Config,
  ) {}

  async compose(
    tx: Transaction,
    name: TemplateName,
    user: User,
    cause: Cause,
    extraFacts?: ExtraFacts,
  ): Promise<OutgoingMail> {
    const { subject, lead, advice, label, note, link }: Template = TEMPLATES[name];
    // Never the language of the request, which may be a thief's.
    const t = translatorFor(user.locale);
    const url = await (link ? this.links.issue(tx, link, user, cause.at) : this.urls.pageOf(user));
    const { logoPath, ...brand } = brandOf(await this.tenants.byId(user.tenantId));
    const content = {
      language: t.language,
      brand: { ...brand, logoUrl: logoPath && this.config.publicUrl + logoPath },
      subject: t(subject),
      lead: t(lead),
      facts: [...(await this.context.of(cause, user, t)), ...(extraFacts?.(t) ?? [])],
      advice: link === 'disown' ? t('mail.alert.fullAdvice', { advice: t(advice) }) : t(advice),
      action: { label: t(label), url },
      note: note && t(note),
    };
    return { user, content };
  }
}
