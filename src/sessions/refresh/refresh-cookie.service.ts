import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { byUser } from '../../audit';
import { KnownDeviceService, recogniseDevice } from '../../devices';
import {
  ApiError,
  type Caller,
  Database,
  type ErrorCode,
  type RequestSource,
} from '../../platform';
import { slugIn, TenantCacheService } from '../../tenants';
import { type CookieJar, isTokenOf } from '../cookies/cookie-jar';
import { CookieService, isFromBrowser } from '../cookies/cookie.service';
import type { PresentedProof } from '../device-keys/dpop.service';
import { KeyCheckService } from '../device-keys/key-check.service';
import type { BrowserEvidence } from '../device-keys/key-cookie.service';
import { SignOutService } from '../revocation/sign-out.service';
import { SessionQueryService } from '../session-query.service';
import { whenUndelivered } from './refresh-transport';
import { RefreshService, type RefreshTransport } from './refresh.service';
import {
  type LogoutDto,
  type RefreshedTokensDto,
  type RefreshTokenDto,
  TokensDto,
} from './tokens.dto';

interface Presented {
  refreshToken: string;
  /** Set only under cookie transport. */
  jar?: CookieJar;
  /** The token came in a cookie, and not in the body. */
  isCookie: boolean;
  /** Set only if the token came in a cookie. */
  browser?: BrowserEvidence;
}

/** The 401s that do not mean that the token is dead. */
const SURVIVABLE: ErrorCode[] = ['refresh_conflict', 'device_key_required', 'wrong_device_key'];

/** Refresh and logout, for a token that is in the body or in a cookie. */
@Injectable()
export class RefreshCookieService {
  constructor(
    private readonly refreshService: RefreshService,
    private readonly keyCheck: KeyCheckService,
    private readonly signOut: SignOutService,
    private readonly sessionQuery: SessionQueryService,
    private readonly devices: KnownDeviceService,
    private readonly tenants: TenantCacheService,
    private readonly cookies: CookieService,
    private readonly database: Database,
  ) {}

  async refresh(
    body: RefreshTokenDto,
    request: RefreshTransport & { source: RequestSource },
    reply: FastifyReply,
  ): Promise<RefreshedTokensDto> {
    const presented = await this.presented(body, reply);
    const { refreshToken, jar } = presented;
    try {
      const lacksId = jar !== undefined && lacksDeviceId(jar, reply);
      const deviceId = lacksId ? await this.deviceIdIn(jar, refreshToken) : undefined;
      const source = deviceId ? { ...request.source, deviceId } : request.source;
      const tokens = await this.refreshService.refresh({
        ...request,
        source,
        refreshToken,
        browser: presented.browser,
        tenantId: jar?.tenant.id,
        retryKeys: jar?.retryKeys,
        onLostReply: jar && whenUndelivered.bind(null, reply),
      });
      if (!jar) return TokensDto.from(tokens);

      if (!presented.isCookie && !(await jar.holdsSession(tokens.sessionId))) {
        const replaced = await jar.refreshToken();
        await this.database.transaction((tx) =>
          this.signOut.logOutReplacedCookie(tx, replaced, source),
        );
      }
      return { ...jar.moveRefreshedTokens(TokensDto.from(tokens), source), device_id: deviceId };
    } catch (error) {
      clearIfDead(presented, error);
      throw error;
    }
  }

  async logOut(
    body: LogoutDto,
    { source, proof }: { source: RequestSource; proof: PresentedProof | undefined },
    reply: FastifyReply,
  ): Promise<string> {
    const presented = await this.presented(body, reply);
    const { refreshToken, jar, browser } = presented;
    if (body.session_id && !isTokenOf(refreshToken, body.session_id)) throw anotherSession();
    try {
      // A spent token counts, since refreshing with one would end the session too.
      const { session } = await this.sessionQuery.byRefreshToken(refreshToken, jar?.tenant.id);
      if (!session.endReason) await this.keyCheck.assertHeld(session, { proof, browser }, source);
      const { id: sessionId, tenantId, userId } = session;
      const selection = { tenantId, userId, only: [sessionId] };
      await this.signOut.revokeUserSessions(selection, 'logout', byUser({ userId, source }));
      if (presented.isCookie || (await jar?.holdsSession(sessionId))) jar?.clearRefreshToken();
      return sessionId;
    } catch (error) {
      clearIfDead(presented, error);
      throw error;
    }
  }

  async logOutCaller(body: LogoutDto, caller: Caller, reply: FastifyReply): Promise<string> {
    if (body.session_id && body.session_id !== caller.sessionId) throw anotherSession();
    const tenant = await this.tenants.byId(caller.tenantId);
    const jar = this.cookies.isOriginAllowed(tenant, reply)
      ? this.cookies.open(tenant, reply)
      : undefined;
    const isOwn = await jar?.holdsSession(caller.sessionId);
    const sessionId = await this.signOut.logOut(caller);
    if (isOwn) jar?.clearRefreshToken();
    return sessionId;
  }

  private async presented(body: RefreshTokenDto, reply: FastifyReply): Promise<Presented> {
    const { refresh_token: refreshToken, transport } = body;
    if (refreshToken !== undefined) {
      if (transport !== 'cookie') return { refreshToken, isCookie: false };
      const { session } = await this.sessionQuery.byRefreshToken(refreshToken);
      const jar = this.cookies.open(await this.tenants.byId(session.tenantId), reply);
      return { refreshToken, jar, isCookie: false };
    }
    // Never return a cookie session's next token in the body: XSS could read it.
    if (transport === 'body' || !(transport ?? isFromBrowser(reply.request))) {
      throw ApiError.invalid({ field: 'refresh_token', message: 'is required' });
    }
    const jar = this.cookies.open(await this.tenants.bySlug(slugIn(reply.request)), reply);
    const cookie = await jar.presentedToken();
    if (!cookie)
      throw new ApiError('missing_token', { detail: 'No session cookie came with the request.' });
    return { refreshToken: cookie, jar, isCookie: true, browser: jar.keyEvidence };
  }

  /** The session's device id, if the cookies prove that this is the browser that supplied it. */
  private async deviceIdIn(jar: CookieJar, refreshToken: string): Promise<string | undefined> {
    const { session } = await this.sessionQuery.byRefreshToken(refreshToken, jar.tenant.id);
    const deviceId = session.deviceId?.trim();
    if (!deviceId) return undefined;
    if (jar.deviceIds.includes(deviceId)) return deviceId;
    // A session opened by an older version has no binding cookie, so check the device token.
    const own = (await this.devices.of(session)).filter(({ id }) => id === session.knownDeviceId);
    return recogniseDevice(own, jar.deviceTokens) && deviceId;
  }
}

/**
 * Whether binding is enforced and the request has no `X-Device-Id`. The page may be sharing its
 * session with an app that did send a device id.
 */
function lacksDeviceId({ tenant }: CookieJar, { request }: FastifyReply): boolean {
  return tenant.policy.sessionBinding !== 'monitor' && !request.headers['x-device-id'];
}

/**
 * Clears the refresh cookie after a 401. It is kept after a refresh conflict, when it holds the
 * winning tab's new token, and after an outage or for lack of a key, when it is still valid.
 */
function clearIfDead({ jar, isCookie }: Presented, error: unknown): void {
  const isDead = ApiError.isUnauthorized(error) && !SURVIVABLE.includes(error.code);
  if (isDead && isCookie) jar?.clearRefreshToken();
}

function anotherSession(): ApiError {
  return new ApiError('session_not_found', { detail: 'The token belongs to another session.' });
}
