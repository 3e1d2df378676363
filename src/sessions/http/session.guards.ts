import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { ApiError, callerOf, requestOf } from '../../platform';
import { TenantDirectory } from '../../tenants';
import { SessionFinder } from '../session-finder';

/** Guards run before validation. A UUID means the same in either case. */
function sessionIdOf(context: ExecutionContext): string {
  return (requestOf(context).params as { id: string }).id.toLowerCase();
}

/** Another user's session gets the same answer as one that does not exist. */
@Injectable()
export class SessionOwnerGuard implements CanActivate {
  constructor(private readonly finder: SessionFinder) {}

  async canActivate(context: ExecutionContext): Promise<true> {
    const { tenantId, userId } = callerOf(context);
    const session = await this.finder.find(tenantId, sessionIdOf(context));
    if (session?.userId !== userId) throw new ApiError('session_not_found');
    return true;
  }
}

@Injectable()
export class NotCurrentSessionGuard implements CanActivate {
  canActivate(context: ExecutionContext): true {
    if (sessionIdOf(context) === callerOf(context).sessionId) {
      throw new ApiError('cannot_revoke_current_session');
    }
    return true;
  }
}

/** `revocation_requires_sudo`. A session that a client opened has no password to confirm. */
@Injectable()
export class RevocationSudoGuard implements CanActivate {
  constructor(
    private readonly tenants: TenantDirectory,
    private readonly finder: SessionFinder,
  ) {}

  async canActivate(context: ExecutionContext): Promise<true> {
    const caller = callerOf(context);
    const { policy } = await this.tenants.byId(caller.tenantId);
    if (!policy.revocationRequiresSudo || caller.hasSudo) return true;
    if ((await this.finder.current(caller)).createdBy === null) throw new ApiError('sudo_required');
    return true;
  }
}
