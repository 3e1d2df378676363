import { ApiProperty } from '@nestjs/swagger';
import { isEventType } from '../audit';
import { BACKCHANNEL_URI, MAX_URI_LENGTH } from '../clients';
import {
  BooleanField,
  Count,
  Field,
  TextListField,
  TextOrNull,
  Time,
  Uuid,
  UuidField,
} from '../platform';
import type { Webhook } from './webhook.entity';

export type ChangedWebhook = Webhook & { warnings: string[] };
export type WebhookWithSecret = ChangedWebhook & { secret: string };

function UrlField({ optional = false } = {}): PropertyDecorator {
  return Field(
    {
      schema: { type: String, maxLength: MAX_URI_LENGTH },
      message: `must be ${BACKCHANNEL_URI.what}`,
      maxLength: MAX_URI_LENGTH,
      accepts: (value) => typeof value === 'string' && BACKCHANNEL_URI.accepts(value),
    },
    { optional, example: 'https://api.example.com/webhooks/latchkey' },
  );
}

function EventsField(): PropertyDecorator {
  return TextListField(
    { what: "one of the audit log's event types, like session.revoked", accepts: isEventType },
    {
      maxItems: 200,
      maxLength: 4096,
      optional: true,
      description: 'The types to send. With none, every event that is not routine.',
      example: ['session.revoked'],
    },
  );
}

export class WebhookParams {
  @UuidField() id!: string;
}

export class NewWebhookDto {
  @UrlField() url!: string;
  @EventsField() events?: string[];
}

export class WebhookChangesDto {
  @UrlField({ optional: true }) url?: string;
  @EventsField() events?: string[];
  @BooleanField({ optional: true }) enabled?: boolean;
}

class WebhookDto {
  @Uuid() id!: string;
  @ApiProperty() url!: string;
  @ApiProperty({ type: [String] }) events!: string[];
  @ApiProperty() enabled!: boolean;
  @ApiProperty({
    type: String,
    enum: ['admin', 'gone', null],
    nullable: true,
    description: '`gone`: the endpoint answered 410.',
  })
  disabled_reason!: string | null;
  @Time({ nullable: true, description: 'No attempt has succeeded since.' })
  failing_since!: Date | null;
  @TextOrNull('it answered 502') last_failure!: string | null;
  @Count('How many deliveries have ever failed or been dropped.') undelivered_count!: number;
  @Time({ nullable: true }) previous_secret_expires_at!: Date | null;
  @Time() created_at!: Date;
}

export class WebhookListDto {
  @ApiProperty({ type: [WebhookDto] }) webhooks!: WebhookDto[];

  static from(webhooks: Webhook[]): WebhookListDto {
    return { webhooks: webhooks.map(describe) };
  }
}

export class ChangedWebhookDto extends WebhookDto {
  @ApiProperty({ type: [String] }) warnings!: string[];

  static from(webhook: ChangedWebhook): ChangedWebhookDto {
    return { ...describe(webhook), warnings: webhook.warnings };
  }
}

export class WebhookWithSecretDto extends ChangedWebhookDto {
  @ApiProperty({ description: 'Shown only this once.' }) secret!: string;

  static override from(webhook: WebhookWithSecret): WebhookWithSecretDto {
    return { ...ChangedWebhookDto.from(webhook), secret: webhook.secret };
  }
}

function describe(webhook: Webhook): WebhookDto {
  return {
    id: webhook.id,
    url: webhook.url,
    events: webhook.events,
    enabled: webhook.disabledReason === null,
    disabled_reason: webhook.disabledReason,
    failing_since: webhook.failingSince,
    last_failure: webhook.lastFailure,
    undelivered_count: Number(webhook.undeliveredCount),
    previous_secret_expires_at: webhook.previousSecretUntil,
    created_at: webhook.createdAt,
  };
}
