import { ApiProperty } from '@nestjs/swagger';
import {
  ChoiceField,
  Count,
  type Page,
  PageDto,
  PageQuery,
  TextOrNull,
  Time,
  Uuid,
  UuidField,
} from '../platform';
import { type Delivery, DELIVERY_STATUSES, type DeliveryStatus } from './delivery.entity';
import { WebhookParams } from './webhook.dto';

export class DeliveryParams extends WebhookParams {
  @UuidField() delivery_id!: string;
}

export class DeliveryQuery extends PageQuery {
  @ChoiceField(DELIVERY_STATUSES, { optional: true }) status?: DeliveryStatus;
}

class DeliveryDto {
  @Uuid() id!: string;
  @ApiProperty({ format: 'uuid', description: 'Sent as `webhook-id`.' }) event_id!: string;
  @ApiProperty({ example: 'session.revoked' }) event_type!: string;
  @ApiProperty({
    enum: DELIVERY_STATUSES,
    description:
      '`pending`: it will be tried, or tried again. `delivered`: the endpoint answered 2xx. ' +
      '`failed`: Latchkey gave up. `dropped`: it was discarded while it waited.',
  })
  status!: string;
  @Count() attempts!: number;
  @TextOrNull('it answered 502') last_failure!: string | null;
  @Time() created_at!: Date;
  @Time() updated_at!: Date;
}

export class DeliveryPageDto extends PageDto {
  @ApiProperty({ type: [DeliveryDto] }) deliveries!: DeliveryDto[];

  static from({ items, nextCursor }: Page<Delivery>): DeliveryPageDto {
    return {
      deliveries: items.map((delivery) => ({
        id: delivery.id,
        event_id: delivery.eventId,
        event_type: delivery.eventType,
        status: delivery.status,
        attempts: delivery.attempts,
        last_failure: delivery.lastFailure,
        created_at: delivery.createdAt,
        updated_at: delivery.updatedAt,
      })),
      next_cursor: nextCursor,
    };
  }
}
