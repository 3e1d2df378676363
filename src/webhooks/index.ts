export { DeliveryPageDto, DeliveryParams, DeliveryQuery } from './delivery.dto';
export { DELIVERY_STATUSES } from './delivery.entity';
export {
  ChangedWebhookDto,
  NewWebhookDto,
  WebhookChangesDto,
  WebhookListDto,
  WebhookParams,
  WebhookWithSecretDto,
} from './webhook.dto';
export type { WebhookRef } from './webhook.entity';
export { WebhooksModule } from './webhooks.module';
export { WebhooksService } from './webhooks.service';
