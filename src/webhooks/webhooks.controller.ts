import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiBody, ApiTags } from '@nestjs/swagger';
import { byAdmin } from '../audit';
import { NewSecretDto } from '../clients';
import { Admin, type Caller, CurrentCaller, MessageDto, RateLimit, Route, Sudo } from '../platform';
import { DeliveryPageDto, DeliveryParams, DeliveryQuery } from './delivery.dto';
import {
  ChangedWebhookDto,
  NewWebhookDto,
  WebhookChangesDto,
  WebhookListDto,
  WebhookParams,
  WebhookWithSecretDto,
} from './webhook.dto';
import type { WebhookRef } from './webhook.entity';
import { WebhooksService } from './webhooks.service';

@ApiTags('Admin')
@Controller('admin/webhooks')
export class WebhooksController {
  constructor(private readonly webhooks: WebhooksService) {}

  @Get()
  @Admin()
  @Route("The tenant's webhooks", WebhookListDto)
  async list(@CurrentCaller() { tenantId }: Caller): Promise<WebhookListDto> {
    return WebhookListDto.from(await this.webhooks.list(tenantId));
  }

  @Post()
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route('Create a webhook', WebhookWithSecretDto, { status: 201, errors: ['limit_reached'] })
  async create(
    @CurrentCaller() admin: Caller,
    @Body() body: NewWebhookDto,
  ): Promise<WebhookWithSecretDto> {
    return WebhookWithSecretDto.from(
      await this.webhooks.create(admin.tenantId, body, byAdmin(admin)),
    );
  }

  @Patch(':id')
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route("Change a webhook's URL or events, or switch it on or off", ChangedWebhookDto, {
    errors: ['webhook_not_found'],
  })
  async update(
    @CurrentCaller() admin: Caller,
    @Param() params: WebhookParams,
    @Body() changes: WebhookChangesDto,
  ): Promise<ChangedWebhookDto> {
    return ChangedWebhookDto.from(
      await this.webhooks.update(refOf(admin, params), changes, byAdmin(admin)),
    );
  }

  @Post(':id/secret')
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @ApiBody({ type: NewSecretDto, required: false })
  @Route("Replace a webhook's secret", WebhookWithSecretDto, { errors: ['webhook_not_found'] })
  async replaceSecret(
    @CurrentCaller() admin: Caller,
    @Param() params: WebhookParams,
    @Body() body: NewSecretDto,
  ): Promise<WebhookWithSecretDto> {
    return WebhookWithSecretDto.from(
      await this.webhooks.replaceSecret(refOf(admin, params), body, byAdmin(admin)),
    );
  }

  @Delete(':id')
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route('Delete a webhook, and drop its pending deliveries', MessageDto, {
    errors: ['webhook_not_found'],
  })
  async delete(
    @CurrentCaller() admin: Caller,
    @Param() params: WebhookParams,
  ): Promise<MessageDto> {
    await this.webhooks.delete(refOf(admin, params), byAdmin(admin));
    return { message: 'Webhook deleted.' };
  }

  @Post(':id/test')
  @Admin()
  @RateLimit('admin')
  @Route('Send a webhook a `webhook.tested` event', MessageDto, {
    status: 202,
    errors: ['webhook_not_found', 'webhook_disabled'],
  })
  async sendTest(
    @CurrentCaller() admin: Caller,
    @Param() params: WebhookParams,
  ): Promise<MessageDto> {
    await this.webhooks.sendTest(refOf(admin, params), byAdmin(admin));
    return { message: 'Test queued.' };
  }

  @Get(':id/deliveries')
  @Admin()
  @Route("A webhook's recent deliveries, the newest first", DeliveryPageDto, {
    errors: ['webhook_not_found'],
  })
  async deliveries(
    @CurrentCaller() admin: Caller,
    @Param() params: WebhookParams,
    @Query() query: DeliveryQuery,
  ): Promise<DeliveryPageDto> {
    return DeliveryPageDto.from(await this.webhooks.deliveriesOf(refOf(admin, params), query));
  }

  @Post(':id/deliveries/:delivery_id/replay')
  @Admin()
  @RateLimit('admin')
  @Route("Send a delivery's event again", MessageDto, {
    status: 202,
    errors: ['webhook_not_found', 'delivery_not_found', 'webhook_disabled'],
  })
  async replay(
    @CurrentCaller() admin: Caller,
    @Param() params: DeliveryParams,
  ): Promise<MessageDto> {
    await this.webhooks.replay(refOf(admin, params), params.delivery_id, byAdmin(admin));
    return { message: 'Replay queued.' };
  }
}

function refOf({ tenantId }: Caller, { id }: WebhookParams): WebhookRef {
  return { tenantId, webhookId: id };
}
