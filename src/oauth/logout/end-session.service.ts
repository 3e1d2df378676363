import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { byUser } from '../../audit';
import { ApiError, Clock, type RequestSource } from '../../platform';
import {
  type CookieJar,
  CookieService,
  hasRefreshCookie,
  isLive,
  type Session,
  SessionQueryService,
  SignOutService,
} from '../../sessions';
import { ReceiptService } from '../../sign-outs';
import { TenantCacheService } from '../../tenants';
import { UserRepository } from '../../users';
import { HandOverService } from '../browser/hand-over.service';
import type { PendingRequestDto } from '../browser/pending-request.dto';
import type { LogoutRequest } from './logout-request.service';
import type { LogoutStepDto } from './logout.dto';

/**
 * The hint of an app session that is live, or that ended in the ordinary run of things, spares the
 * user the question. Many apps revoke their tokens just before they send the browser here.
 */
const STILL_VOUCHING: Session['endReason'][] = [null, 'logout', 'service', 'superseded'];

/**
 * Answers a pending logout request. It ends the device's session, and so all its apps: if it ended
 * only the app's, the browser would pass straight through and sign that app back in.
 */
@Injectable()
export class EndSessionService {
  constructor(
    private readonly handOver: HandOverService,
    private readonly cookies: CookieService,
    private readonly sessionQuery: SessionQueryService,
    private readonly signOut: SignOutService,
    private readonly receipts: ReceiptService,
    private readonly users: UserRepository,
    private readonly tenants: TenantCacheService,
    private readonly clock: Clock,
  ) {}

  async end(
    body: PendingRequestDto,
    source: RequestSource,
    reply: FastifyReply,
  ): Promise<LogoutStepDto> {
    this.cookies.assertOwnOrigin(reply);
    const request = this.handOver.open('sign-out', body.request) as LogoutRequest;
    const found = await this.findSession(request, reply);
    if (!found) return finished(request);
    const { session, jar } = found;

    // Any site can send a browser here, so without a hint for this very session, ask the user.
    if (body.confirmed_session_id !== session.id && !(await this.isHinted(request, session))) {
      const user = await this.users.find(session);
      return { step: 'confirm', session_id: session.id, email: user?.email };
    }
    const { id, tenantId, userId } = session;
    const ticket = this.receipts.issueTicket(session);
    const by = byUser({ userId, source, sessionId: id });
    await this.signOut.revokeUserSessions({ tenantId, userId, only: [id] }, 'logout', by);
    if (await jar.holdsSession(id)) jar.clearRefreshToken();
    return finished(request, ticket);
  }

  private async findSession(
    { tenantId, isOfAnyTenant, deviceSessionId }: LogoutRequest,
    reply: FastifyReply,
  ): Promise<{ session: Session; jar: CookieJar } | undefined> {
    const guarded = deviceSessionId && (await this.sessionQuery.find(tenantId, deviceSessionId));
    if (guarded && isLive(guarded, this.clock.now())) {
      return { session: guarded, jar: this.cookies.open(await this.tenants.byId(tenantId), reply) };
    }
    const { cookie } = reply.request.headers;
    const others = isOfAnyTenant
      ? this.tenants.known().filter(({ slug }) => hasRefreshCookie(cookie, slug))
      : [];
    for (const tenant of [await this.tenants.byId(tenantId), ...others]) {
      const jar = this.cookies.open(tenant, reply);
      const session = await this.liveSessionOf(await jar.refreshTokenToSignOut(), tenant.id);
      if (session) return { session, jar };
    }
    return undefined;
  }

  /** A spent token counts too, as it does at `/auth/logout`. */
  private async liveSessionOf(
    token: string | undefined,
    tenantId: string,
  ): Promise<Session | undefined> {
    try {
      const { session } = await this.sessionQuery.byRefreshToken(token ?? '', tenantId);
      return isLive(session, this.clock.now()) ? session : undefined;
    } catch (error) {
      if (ApiError.isUnauthorized(error)) return undefined;
      throw error;
    }
  }

  private async isHinted({ hintedSessionId }: LogoutRequest, device: Session): Promise<boolean> {
    const app = hintedSessionId && (await this.sessionQuery.find(device.tenantId, hintedSessionId));
    if (!app || app.parentId !== device.id) return false;
    return STILL_VOUCHING.includes(app.endReason) && !device.signedOutApps?.includes(app.clientId);
  }
}

function finished({ returnTo }: LogoutRequest, ticket?: string): LogoutStepDto {
  return returnTo ? { step: 'redirect', redirect_to: returnTo } : { step: 'signed_out', ticket };
}
