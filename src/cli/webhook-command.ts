import { Command, type Option } from 'commander';
import { validate } from '../platform';
import { WebhookParams, type WebhookRef, WebhooksService } from '../webhooks';
import { tenantOption, withTenant } from './command-context';
import { listOption } from './list-option';
import { jsonOption, type OutputOptions } from './output';

export type WebhookOptions = OutputOptions & { tenant: string };

/** A subcommand of `webhook`, with the options that they all take. */
export function webhookCommand(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .addOption(tenantOption())
    .addOption(jsonOption());
}

export function eventOption(): Option {
  return listOption(
    '--event <type>',
    'a type of event to send, in place of all that are not routine',
  );
}

/** For a command that names a webhook by its id. */
export function withWebhook<T>(
  slug: string,
  typed: string,
  work: (webhooks: WebhooksService, ref: WebhookRef) => Promise<T>,
): Promise<T> {
  const { id } = validate(WebhookParams, { id: typed });
  return withTenant(slug, (app, tenant) =>
    work(app.get(WebhooksService), { tenantId: tenant.id, webhookId: id }),
  );
}
