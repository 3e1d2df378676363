import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { accessOf, ApiError, type AppRequest, bearerToken, requestOf } from '../../platform';
import { Authenticator } from '../../sessions';

/** Finds out who is calling, with no I/O. A route that states no access rule admits nobody. */
@Injectable()
export class AuthenticationGuard implements CanActivate {
  constructor(private readonly authenticator: Authenticator) {}

  async canActivate(context: ExecutionContext): Promise<true> {
    const access = accessOf(context.getHandler());
    const request = requestOf(context);
    if (access === undefined) throw new ApiError('forbidden');
    if (access === 'public') return true;
    if (access === 'session-or-refresh-token' && hasRefreshToken(request)) return true;

    const token = bearerToken(request.headers.authorization);
    const { principal } = await this.authenticator.authenticate(token);
    request.caller = { ...principal, origin: request.origin };
    return true;
  }
}

function hasRefreshToken({ body }: AppRequest): boolean {
  return typeof body === 'object' && body !== null && 'refresh_token' in body;
}
