import { Module } from '@nestjs/common';
import { AuditModule } from '../audit';
import { Passwords } from './passwords';
import { UserLocks } from './user-locks';
import { UserRepository } from './user.repository';
import { UsersService } from './users.service';

const providers = [Passwords, UserLocks, UserRepository, UsersService];

@Module({ imports: [AuditModule], providers, exports: providers })
export class UsersModule {}
