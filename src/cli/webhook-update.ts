import { type Command, Option } from 'commander';
import { BY_COMMAND } from '../audit';
import { validate } from '../platform';
import { ChangedWebhookDto, WebhookChangesDto } from '../webhooks';
import { listIn, type ListValue } from './list-option';
import { fields, print, warn } from './output';
import { eventOption, webhookCommand, type WebhookOptions, withWebhook } from './webhook-command';

type Options = WebhookOptions & { url?: string; event?: ListValue; enable?: true; disable?: true };

export function webhookUpdateCommand(): Command {
  return webhookCommand('update', 'change a webhook, and print it; a list replaces the one before')
    .argument('<id>')
    .option('--url <url>', 'where to send events, the pending ones too')
    .addOption(eventOption())
    .option('--no-event', 'send every event that is not routine')
    .addOption(new Option('--enable', 'switch it on').conflicts('disable'))
    .option('--disable', 'switch it off')
    .action(async (id: string, options: Options) => {
      const changes = validate(WebhookChangesDto, {
        url: options.url,
        events: listIn(options.event),
        enabled: options.disable ? false : options.enable,
      });
      const webhook = ChangedWebhookDto.from(
        await withWebhook(options.tenant, id, (webhooks, ref) =>
          webhooks.update(ref, changes, BY_COMMAND),
        ),
      );
      print(options, webhook, fields(webhook, ['id', 'url', 'events', 'enabled']));
      warn(webhook.warnings);
    });
}
