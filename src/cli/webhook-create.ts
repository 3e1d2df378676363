import type { Command } from 'commander';
import { BY_COMMAND } from '../audit';
import { validate } from '../platform';
import { NewWebhookDto, WebhooksService, WebhookWithSecretDto } from '../webhooks';
import { withTenant } from './command-context';
import { fields, print, warn } from './output';
import { eventOption, webhookCommand, type WebhookOptions } from './webhook-command';

export function webhookCreateCommand(): Command {
  return webhookCommand('create', 'create a webhook, and print its secret this once')
    .argument('<url>')
    .addOption(eventOption())
    .action(async (url: string, options: WebhookOptions & { event?: string[] }) => {
      const request = validate(NewWebhookDto, { url, events: options.event });
      await withTenant(options.tenant, async (app, tenant) => {
        const webhook = WebhookWithSecretDto.from(
          await app.get(WebhooksService).create(tenant.id, request, BY_COMMAND),
        );
        print(options, webhook, fields(webhook, ['id', 'secret']));
        warn(webhook.warnings);
      });
    });
}
