import { Module } from '@nestjs/common';
import { AuditModule } from '../audit';
import { SessionsModule } from '../sessions';
import { UsersModule } from '../users';
import { RecordsController } from './records.controller';
import { UserAdministration } from './user-administration';
import { UserSessionsController } from './user-sessions.controller';
import { UsersController } from './users.controller';

@Module({
  imports: [AuditModule, SessionsModule, UsersModule],
  controllers: [UsersController, UserSessionsController, RecordsController],
  providers: [UserAdministration],
})
export class AdminModule {}
