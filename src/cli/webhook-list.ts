import type { Command } from 'commander';
import { WebhookListDto, WebhooksService } from '../webhooks';
import { withTenant } from './command-context';
import { print, table } from './output';
import { webhookCommand, type WebhookOptions } from './webhook-command';

export function webhookListCommand(): Command {
  return webhookCommand('list', "list a tenant's webhooks").action(
    async (options: WebhookOptions) => {
      const list = WebhookListDto.from(
        await withTenant(options.tenant, (app, tenant) => app.get(WebhooksService).list(tenant.id)),
      );
      const rows = list.webhooks.map((webhook) => ({
        id: webhook.id,
        state: stateOf(webhook),
        undelivered: String(webhook.undelivered_count),
        url: webhook.url,
        events: webhook.events.join(',') || 'all but routine',
      }));
      print(options, list, table(rows) || 'No webhooks.');
    },
  );
}

function stateOf(webhook: WebhookListDto['webhooks'][number]): string {
  if (!webhook.enabled) return webhook.disabled_reason === 'gone' ? 'off (410)' : 'off';
  return webhook.failing_since ? 'failing' : 'on';
}
