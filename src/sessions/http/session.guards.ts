import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { ApiError, callerOf, requestOf } from '../../platform';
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
