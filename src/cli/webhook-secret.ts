import type { Command } from 'commander';
import { BY_COMMAND } from '../audit';
import { NewSecretDto } from '../clients';
import { validate } from '../platform';
import { WebhookWithSecretDto } from '../webhooks';
import { fields, print } from './output';
import { webhookCommand, type WebhookOptions, withWebhook } from './webhook-command';

export function webhookSecretCommand(): Command {
  return webhookCommand('secret', "replace a webhook's secret, and print the new one this once")
    .argument('<id>')
    .option('--overlap <duration>', 'how long the old secret signs too', new NewSecretDto().overlap)
    .action(async (id: string, options: WebhookOptions & { overlap: string }) => {
      const request = validate(NewSecretDto, { overlap: options.overlap });
      const webhook = WebhookWithSecretDto.from(
        await withWebhook(options.tenant, id, (webhooks, ref) =>
          webhooks.replaceSecret(ref, request, BY_COMMAND),
        ),
      );
      print(options, webhook, fields(webhook, ['id', 'secret']));
    });
}
