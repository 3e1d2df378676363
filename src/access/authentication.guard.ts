import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { basicCredentials, ClientAuthenticationService, oauthCredentials } from '../clients';
import {
  accessOf,
  ApiError,
  type AppRequest,
  bearerToken,
  protocolOf,
  requestOf,
} from '../platform';
import { AppTokenService, isFromBrowser, TokenVerificationService } from '../sessions';

/** Authenticates the caller. A route that declares no access rule is denied by default. */
@Injectable()
export class AuthenticationGuard implements CanActivate {
  constructor(
    private readonly tokens: TokenVerificationService,
    private readonly appTokens: AppTokenService,
    private readonly clients: ClientAuthenticationService,
  ) {}

  async canActivate(context: ExecutionContext): Promise<true> {
    const access = accessOf(context.getHandler());
    const request = requestOf(context);
    const { headers, body, source } = request;
    if (access === 'session-or-refresh-token' && hasRefreshToken(request)) return true;

    switch (access) {
      case undefined:
        throw new ApiError('forbidden');
      case 'public':
        return true;
      case 'manage':
      case 'manage-users':
      case 'introspect':
      case 'confidential-client':
      case 'any-client': {
        const credentials =
          protocolOf(request) === 'oauth'
            ? oauthCredentials(headers.authorization, body)
            : basicCredentials(headers.authorization);
        request.client = await this.clients.authenticate(credentials, access, source);
        return true;
      }
      case 'app': {
        const principal = await this.appTokens.authenticate(appTokenIn(request));
        request.caller = { ...principal, hasSudo: false, source };
        return true;
      }
      default:
        request.caller = await this.tokens.callerOf(bearerToken(headers.authorization), source);
        return true;
    }
  }
}

/**
 * True for a refresh token in the body, or for a browser's request with no bearer token, which
 * falls back to the refresh cookie.
 */
function hasRefreshToken(request: AppRequest): boolean {
  const { body, headers } = request;
  return 'refresh_token' in Object(body) || (!headers.authorization && isFromBrowser(request));
}

/** In the header or in the form, but not both (RFC 6750, section 2). */
function appTokenIn({ headers, body = {} }: AppRequest): string {
  const { access_token: inForm } = body as { access_token?: unknown };
  if (inForm === undefined) return bearerToken(headers.authorization);
  if (typeof inForm === 'string' && headers.authorization === undefined) return inForm;
  throw ApiError.invalid({ field: 'access_token', message: 'must be sent once' });
}
