import { Injectable } from '@nestjs/common';
import { AuditService, byUser, ownEvent } from '../../audit';
import { MailLinks } from '../../notifications';
import { type Caller, Clock } from '../../platform';
import { SessionEnder, SessionOpener, SessionRevoker, type Tokens } from '../../sessions';
import { TenantDirectory } from '../../tenants';
import { Passwords, refOf, UserRepository } from '../../users';
import type { ChangePasswordDto } from './credentials.dto';
import { PasswordCheck } from './password-check';

@Injectable()
export class PasswordChange {
  constructor(
    private readonly passwordCheck: PasswordCheck,
    private readonly users: UserRepository,
    private readonly passwords: Passwords,
    private readonly links: MailLinks,
    private readonly ender: SessionEnder,
    private readonly revoker: SessionRevoker,
    private readonly opener: SessionOpener,
    private readonly tenants: TenantDirectory,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /** Ends the caller's session too, since its tokens may be the stolen ones, and opens a new one. */
  async change(
    caller: Caller,
    request: ChangePasswordDto,
    replaces: string | undefined,
  ): Promise<Tokens & { revokedCount: number }> {
    const tenant = await this.tenants.byId(caller.tenantId);
    const underLock = await this.passwordCheck.check(caller, request.current_password);
    const passwordHash = await this.passwords.hashNew(request.new_password, tenant.policy);

    return underLock(async (tx, user, { deviceId, deviceName, knownDeviceId }) => {
      const by = byUser(caller);
      await this.users.update(tx, user, { passwordHash });
      await this.links.voidPending(tx, user);
      await this.audit.record(tx, ownEvent('user.password_changed', caller, this.clock.now()));
      const revokedCount = await this.ender.end(tx, refOf(user), 'password_changed', by);
      await this.revoker.logOutReplaced(tx, replaces, caller.origin);

      const device = { deviceId, deviceName, knownDeviceId };
      const tokens = await this.opener.open(tx, {
        tenant,
        userId: user.id,
        ...device,
        withSudo: !user.totpSecret,
        by,
      });
      return { ...tokens, revokedCount };
    });
  }
}
