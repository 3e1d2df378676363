import { Module } from '@nestjs/common';
import { AuditModule } from '../audit';
import { GeolocationModule } from '../geolocation';
import { SessionsModule } from '../sessions';
import { TenantsModule } from '../tenants';
import { TokensModule } from '../tokens';
import { UsersModule } from '../users';
import { AccountMail } from './account-mail';
import { Alerts } from './alerts';
import { Circumstances } from './letters/circumstances';
import { Composer } from './letters/composer';
import { MailLinks } from './links/mail-links';
import { MailSender } from './outbox/mail-sender';
import { MailTransport } from './outbox/mail-transport';
import { Outbox } from './outbox/outbox';

const exported = [AccountMail, MailLinks];

@Module({
  imports: [
    AuditModule,
    GeolocationModule,
    SessionsModule,
    TenantsModule,
    TokensModule,
    UsersModule,
  ],
  providers: [...exported, Alerts, Circumstances, Composer, MailSender, MailTransport, Outbox],
  exports: exported,
})
export class NotificationsModule {}
