import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { AuditService, byUser, type Initiator } from '../audit';
import { ApiError, Clock, Database, type Origin, type Sql } from '../platform';
import type { Tenant } from '../tenants';
import { Passwords } from './passwords';
import type { UserRef } from './user-locks';
import type { CredentialsDto } from './user.dto';
import type { Role, User } from './user.entity';
import { UserRepository } from './user.repository';

@Injectable()
export class UsersService {
  constructor(
    private readonly users: UserRepository,
    private readonly passwords: Passwords,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  async get(ref: UserRef, sql?: Sql): Promise<User> {
    const user = await this.users.find(ref, sql);
    if (!user) throw new ApiError('user_not_found');
    return user;
  }

  /** Someone signs themselves up. */
  async register(tenant: Tenant, credentials: CredentialsDto, origin: Origin): Promise<User> {
    if (!tenant.policy.allowRegistration) throw new ApiError('registration_closed');
    const id = randomUUID();
    return this.insert(
      tenant,
      { ...credentials, id, role: 'user' },
      byUser({ userId: id, origin }),
    );
  }

  /** An operator makes an account, whether or not registration is open. */
  create(tenant: Tenant, credentials: CredentialsDto, role: Role, by: Initiator): Promise<User> {
    return this.insert(tenant, { ...credentials, id: randomUUID(), role }, by);
  }

  private async insert(
    { id: tenantId, policy }: Tenant,
    { password, ...account }: CredentialsDto & Pick<User, 'id' | 'role'>,
    by: Initiator,
  ): Promise<User> {
    const passwordHash = await this.passwords.hashNew(password, policy);
    const at = this.clock.now();
    const user = {
      ...account,
      tenantId,
      passwordHash,
      emailVerified: false,
      disabled: false,
      createdAt: at,
    };
    await this.database.transaction(async (tx) => {
      if (!(await this.users.insert(tx, user))) throw new ApiError('email_taken');
      const details = { role: user.role };
      await this.audit.record(tx, {
        type: 'user.registered',
        tenantId,
        userId: user.id,
        at,
        by,
        details,
      });
    });
    return user;
  }
}
