export { AuditErasureRepository } from './audit-erasure.repository';
export type { AuditEvent } from './audit-event.entity';
export { AuditStatsRepository } from './audit-stats.repository';
export { AuditEventDto, AuditPageDto, AuditQuery } from './audit.dto';
export { AuditModule } from './audit.module';
export { AuditService } from './audit.service';
export {
  type AnomalyDetails,
  callerEvent,
  deviceDetails,
  type EventCatalogue,
  type EventContext,
  type EventType,
  type NewEvent,
} from './event-catalogue';
export { isEventType } from './event-types';
export { BY_COMMAND, BY_SYSTEM, byAdmin, byClient, byUser, type Initiator } from './initiator';
