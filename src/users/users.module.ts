import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuditModule } from '../audit';
import { PasswordDecoyService } from './password-decoy.service';
import { PasswordHashService } from './password-hash.service';
import { UserLockService } from './user-lock.service';
import { User } from './user.entity';
import { UserRepository } from './user.repository';
import { UsersService } from './users.service';

@Module({
  imports: [TypeOrmModule.forFeature([User]), AuditModule],
  providers: [
    PasswordDecoyService,
    PasswordHashService,
    UserLockService,
    UserRepository,
    UsersService,
  ],
  exports: [
    PasswordDecoyService,
    PasswordHashService,
    UserLockService,
    UserRepository,
    UsersService,
  ],
})
export class UsersModule {}
