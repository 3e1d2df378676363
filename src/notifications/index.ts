export { AccountMail } from './account-mail';
export { MailLink } from './links/mail-link.entity';
export { MailLinks } from './links/mail-links';
export { NotificationsModule } from './notifications.module';
export { QueuedMail } from './outbox/queued-mail.entity';
