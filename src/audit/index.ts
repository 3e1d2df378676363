export { AuditEvent } from './audit-event.entity';
export { AuditPageDto, AuditQuery } from './audit.dto';
export { AuditModule } from './audit.module';
export { AuditService } from './audit.service';
export {
  BY_COMMAND,
  BY_SYSTEM,
  byAdmin,
  byClient,
  byUser,
  type Initiator,
  type NewEvent,
} from './events';
