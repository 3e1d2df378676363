import type { Command } from 'commander';
import { BY_COMMAND } from '../audit';
import { print } from './output';
import { webhookCommand, type WebhookOptions, withWebhook } from './webhook-command';

export function webhookDeleteCommand(): Command {
  return webhookCommand('delete', 'delete a webhook, and drop its pending deliveries')
    .argument('<id>')
    .action(async (id: string, options: WebhookOptions) => {
      await withWebhook(options.tenant, id, (webhooks, ref) => webhooks.delete(ref, BY_COMMAND));
      print(options, { deleted: true }, `Deleted ${id}.`);
    });
}
