import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { ApiError, type Caller, Database, type Origin } from '../../platform';
import { slugIn, TenantDirectory } from '../../tenants';
import { RefreshToken } from '../../tokens';
import { type Delivery, Refresher } from '../refresh/refresher';
import { SessionRevoker } from '../revocation/session-revoker';
import { SessionFinder } from '../session-finder';
import type { CookieJar } from './cookie-jar';
import { Cookies, isFromBrowser } from './cookies';
import { type DeviceTokensDto, type RefreshTokenDto, TokensDto } from './tokens.dto';

/** Refresh and logout, for a token that is in the body or in a cookie. */
@Injectable()
export class TokenExchange {
  constructor(
    private readonly refresher: Refresher,
    private readonly revoker: SessionRevoker,
    private readonly finder: SessionFinder,
    private readonly tenants: TenantDirectory,
    private readonly cookies: Cookies,
    private readonly database: Database,
  ) {}

  async refresh(
    body: RefreshTokenDto,
    request: Delivery & { origin: Origin },
    reply: FastifyReply,
  ): Promise<DeviceTokensDto> {
    const { refreshToken, jar } = await this.presented(body, reply);
    try {
      const tokens = await this.refresher.refresh({
        ...request,
        refreshToken,
        tenantId: jar?.tenant.id,
      });
      if (jar && !holds(jar, tokens.sessionId)) {
        await this.database.transaction((tx) =>
          this.revoker.logOutReplaced(tx, jar.refreshToken, request.origin),
        );
      }
      return jar?.keep(TokensDto.from(tokens)) ?? TokensDto.from(tokens);
    } catch (error) {
      clearIfDead(jar, refreshToken, error);
      throw error;
    }
  }

  async logOut(body: RefreshTokenDto, origin: Origin, reply: FastifyReply): Promise<string> {
    const { refreshToken, jar } = await this.presented(body, reply);
    try {
      const sessionId = await this.revoker.logOutByRefreshToken(
        refreshToken,
        origin,
        jar?.tenant.id,
      );
      if (jar && holds(jar, sessionId)) jar.clearRefreshToken();
      return sessionId;
    } catch (error) {
      clearIfDead(jar, refreshToken, error);
      throw error;
    }
  }

  async logOutCaller(caller: Caller, reply: FastifyReply): Promise<string> {
    const tenant = await this.tenants.byId(caller.tenantId);
    const sessionId = await this.revoker.logOut(caller);
    const jar = this.cookies.admits(tenant, reply) && this.cookies.open(tenant, reply);
    if (jar && holds(jar, sessionId)) jar.clearRefreshToken();
    return sessionId;
  }

  private async presented(
    { refresh_token: refreshToken, transport }: RefreshTokenDto,
    reply: FastifyReply,
  ): Promise<{ refreshToken: string; jar?: CookieJar }> {
    if (refreshToken !== undefined) {
      if (transport !== 'cookie') return { refreshToken };
      const { session } = await this.finder.byRefreshToken(refreshToken);
      return {
        refreshToken,
        jar: this.cookies.open(await this.tenants.byId(session.tenantId), reply),
      };
    }
    // A script that could ask for the cookie's successor in a body would have stolen it.
    if (transport === 'body' || !(transport ?? isFromBrowser(reply.request))) {
      throw ApiError.invalid({ field: 'refresh_token', message: 'is required' });
    }
    const jar = this.cookies.open(await this.tenants.bySlug(slugIn(reply.request)), reply);
    if (!jar.refreshToken)
      throw new ApiError('missing_token', { detail: 'No session cookie came with the request.' });
    return { refreshToken: jar.refreshToken, jar };
  }
}

/** After a conflict the cookie is the winning tab's, and after an outage it is still good. */
function clearIfDead(jar: CookieJar | undefined, presented: string, error: unknown): void {
  const isDead = ApiError.isUnauthorized(error) && error.code !== 'refresh_conflict';
  if (isDead && jar?.refreshToken === presented) jar.clearRefreshToken();
}

function holds({ refreshToken = '' }: CookieJar, sessionId: string): boolean {
  return RefreshToken.parse(refreshToken)?.sessionId === sessionId;
}
