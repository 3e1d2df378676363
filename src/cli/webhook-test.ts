import type { Command } from 'commander';
import { BY_COMMAND } from '../audit';
import { print } from './output';
import { webhookCommand, type WebhookOptions, withWebhook } from './webhook-command';

export function webhookTestCommand(): Command {
  return webhookCommand('test', 'queue a webhook.tested event for a webhook')
    .argument('<id>')
    .action(async (id: string, options: WebhookOptions) => {
      await withWebhook(options.tenant, id, (webhooks, ref) => webhooks.sendTest(ref, BY_COMMAND));
      print(options, { queued: true }, 'Queued. A running server will send it.');
    });
}
