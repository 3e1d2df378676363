import type { Command } from 'commander';
import { BY_COMMAND } from '../audit';
import { validate } from '../platform';
import { DeliveryParams } from '../webhooks';
import { print } from './output';
import { webhookCommand, type WebhookOptions, withWebhook } from './webhook-command';

export function webhookReplayCommand(): Command {
  return webhookCommand('replay', "queue a delivery's event again")
    .argument('<id>')
    .argument('<delivery>')
    .action(async (id: string, delivery: string, options: WebhookOptions) => {
      const { delivery_id } = validate(DeliveryParams, { id, delivery_id: delivery });
      await withWebhook(options.tenant, id, (webhooks, ref) =>
        webhooks.replay(ref, delivery_id, BY_COMMAND),
      );
      print(options, { queued: true }, 'Queued. A running server will send it.');
    });
}
