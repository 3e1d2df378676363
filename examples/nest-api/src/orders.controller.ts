import { type Caller, CurrentCaller, LatchkeyGuard } from '@latchkey/sdk/nest';
import { Controller, Get, UseGuards } from '@nestjs/common';

@Controller('orders')
@UseGuards(LatchkeyGuard)
export class OrdersController {
  @Get()
  list(@CurrentCaller() { userId }: Caller) {
    return { user_id: userId, orders: [] };
  }
}
