import { Injectable } from '@nestjs/common';
import { AuditService, type Initiator } from '../audit';
import { AccountMailService, MailLinkService } from '../mail';
import { ApiError, Clock, Database, NO_SOURCE, type Transaction } from '../platform';
import { TenantCacheService } from '../tenants';
import { awaitsInvitation, refOf, type User, type UserRef, UsersService } from '../users';
import type { InviteUserDto } from './admin.dto';
import { UserAdminService } from './user-admin.service';

/** Makes accounts that have no way in yet, and mails each a link with which to choose one. */
@Injectable()
export class InvitationService {
  constructor(
    private readonly users: UsersService,
    private readonly administration: UserAdminService,
    private readonly mail: AccountMailService,
    private readonly links: MailLinkService,
    private readonly tenants: TenantCacheService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  async invite(tenantId: string, request: InviteUserDto, by: Initiator): Promise<User> {
    const { email, locale, name = null, groups = [], role = 'user' } = request;
    const draft = await this.users.draft(await this.tenants.byId(tenantId), { email, locale });
    const user: User = { ...draft, name, groups, role, origin: 'invited' };
    await this.database.transaction(async (tx) => {
      await this.users.insert(tx, user, by);
      await this.send(tx, user, by);
    });
    return user;
  }

  /** The earlier links stop working. */
  resend(ref: UserRef, by: Initiator): Promise<void> {
    return this.administration.withAccount(ref, by, async (tx, user) => {
      if (!awaitsInvitation(user) || user.disabled) throw new ApiError('not_invited');
      await this.links.void(tx, user, 'invitation');
      await this.send(tx, user, by);
    });
  }

  private async send(tx: Transaction, user: User, by: Initiator): Promise<void> {
    await this.mail.assertWithinRateLimit('invitation', user);
    const at = this.clock.now();
    await this.audit.record(tx, { type: 'user.invited', ...refOf(user), at, by });
    // A back end's address is not the business of whoever it invites.
    await this.mail.send(tx, 'invitation', user, { at, by: { ...by, source: NO_SOURCE } });
  }
}
