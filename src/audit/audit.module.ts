import { Module } from '@nestjs/common';
import { AuditErasure } from './audit-erasure';
import { AuditTallies } from './audit-tallies';
import { AuditController } from './audit.controller';
import { AuditRepository } from './audit.repository';
import { AuditService } from './audit.service';

@Module({
  controllers: [AuditController],
  providers: [AuditErasure, AuditRepository, AuditService, AuditTallies],
  exports: [AuditErasure, AuditService, AuditTallies],
})
export class AuditModule {}
