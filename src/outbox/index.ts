export { backoff } from './backoff';
export { OutboxMessage } from './outbox-message.entity';
export { OutboxModule } from './outbox.module';
export { OutboxRepository } from './outbox.repository';
export { type DeliveryOutcome, OutboxWorker } from './outbox.worker';
