import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuditModule } from '../audit';
import { Identity, Passkey } from '../sign-in';
import { TokensModule } from '../tokens';
import { User } from '../users';
import { AccountRowsRepository } from './account-rows.repository';
import { UserExportService } from './user-export.service';
import { UserImportService } from './user-import.service';

@Module({
  imports: [TypeOrmModule.forFeature([Identity, Passkey, User]), AuditModule, TokensModule],
  providers: [AccountRowsRepository, UserExportService, UserImportService],
})
export class UserImportModule {}
