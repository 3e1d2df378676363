import { type Command, Option } from 'commander';
import { validate } from '../platform';
import { DELIVERY_STATUSES, DeliveryPageDto, DeliveryQuery } from '../webhooks';
import { print, table } from './output';
import { webhookCommand, type WebhookOptions, withWebhook } from './webhook-command';

export function webhookDeliveriesCommand(): Command {
  return webhookCommand('deliveries', "list a webhook's 50 latest deliveries")
    .argument('<id>')
    .addOption(new Option('--status <status>', 'only these').choices(DELIVERY_STATUSES))
    .action(async (id: string, options: WebhookOptions & { status?: string }) => {
      const query = validate(DeliveryQuery, { status: options.status });
      const { deliveries } = DeliveryPageDto.from(
        await withWebhook(options.tenant, id, (webhooks, ref) => webhooks.deliveriesOf(ref, query)),
      );
      const rows = deliveries.map((delivery) => ({
        id: delivery.id,
        created_at: delivery.created_at,
        event_type: delivery.event_type,
        status: delivery.status,
        attempts: String(delivery.attempts),
        last_failure: delivery.last_failure,
      }));
      print(options, { deliveries }, table(rows) || 'No deliveries.');
    });
}
