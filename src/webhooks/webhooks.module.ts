import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuditModule } from '../audit';
import { OutboxModule } from '../outbox';
import { TenantsModule } from '../tenants';
import { TokensModule } from '../tokens';
import { DeliveryCleanupJob } from './delivery-cleanup.job';
import { Delivery } from './delivery.entity';
import { DeliveryRepository } from './delivery.repository';
import { DeliveryService } from './delivery.service';
import { WebhookDeliveryJob } from './webhook-delivery.job';
import { WebhookSecretService } from './webhook-secret.service';
import { Webhook } from './webhook.entity';
import { WebhookRepository } from './webhook.repository';
import { WebhooksController } from './webhooks.controller';
import { WebhooksService } from './webhooks.service';

@Module({
  imports: [
    TypeOrmModule.forFeature([Delivery, Webhook]),
    AuditModule,
    OutboxModule,
    TenantsModule,
    TokensModule,
  ],
  controllers: [WebhooksController],
  providers: [
    DeliveryCleanupJob,
    DeliveryRepository,
    DeliveryService,
    WebhookDeliveryJob,
    WebhookRepository,
    WebhookSecretService,
    WebhooksService,
  ],
})
export class WebhooksModule {}
