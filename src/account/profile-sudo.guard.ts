import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { ApiError, callerOf, requestOf } from '../platform';

/** Changing the name or the language needs no sudo. The address does, since it can reset the password. */
@Injectable()
export class ProfileSudoGuard implements CanActivate {
  canActivate(context: ExecutionContext): true {
    const body = Object(requestOf(context).body) as object;
    const isHarmless = ('name' in body || 'locale' in body) && !('email' in body);
    if (!isHarmless && !callerOf(context).hasSudo) throw new ApiError('sudo_required');
    return true;
  }
}
