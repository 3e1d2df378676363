import { LatchkeyModule } from '@latchkey/sdk/nest';
import { Module } from '@nestjs/common';
import { OrdersController } from './orders.controller';

@Module({
  imports: [
    LatchkeyModule.forRoot({
      url: process.env.LATCHKEY_URL ?? 'http://localhost:3000',
      clientId: process.env.LATCHKEY_CLIENT_ID ?? 'orders',
      clientSecret: process.env.LATCHKEY_CLIENT_SECRET ?? '',
    }),
  ],
  controllers: [OrdersController],
})
export class AppModule {}
