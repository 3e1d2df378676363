import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import {
  accessOf,
  ApiError,
  type AppRequest,
  bearerToken,
  isOAuthRoute,
  requestOf,
} from '../../platform';
import { Authenticator } from '../../sessions';
import { basicCredentials, ClientAuthenticator, oauthCredentials } from '../../tenants';

/** Finds out who is calling. A route that states no access rule admits nobody. */
@Injectable()
export class AuthenticationGuard implements CanActivate {
  constructor(
    private readonly tokens: Authenticator,
    private readonly clients: ClientAuthenticator,
  ) {}

  async canActivate(context: ExecutionContext): Promise<true> {
    const access = accessOf(context.getHandler());
    const request = requestOf(context);
    const { headers, body, origin } = request;
    if (access === undefined) throw new ApiError('forbidden');
    if (access === 'public') return true;
    if (access === 'session-or-refresh-token' && hasRefreshToken(request)) return true;

    if (access === 'manage' || access === 'introspect' || access === 'any-client') {
      const credentials = isOAuthRoute(request.routeOptions.url)
        ? oauthCredentials(headers.authorization, body)
        : basicCredentials(headers.authorization);
      request.client = await this.clients.authenticate(credentials, access, origin);
    } else {
      const { principal } = await this.tokens.authenticate(bearerToken(headers.authorization));
      request.caller = { ...principal, origin };
    }
    return true;
  }
}

function hasRefreshToken({ body }: AppRequest): boolean {
  return typeof body === 'object' && body !== null && 'refresh_token' in body;
}
