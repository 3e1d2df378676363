import { Injectable } from '@nestjs/common';
import { byClient } from '../audit';
import { ClientCacheService, isApp } from '../clients';
import {
  ApiError,
  type ClientCaller,
  Clock,
  Config,
  NO_SOURCE,
  sameHash,
  SECOND,
} from '../platform';
import {
  AppTokenService,
  principalOf,
  RevocationMirrorService,
  type Session,
  SessionQueryService,
  SignOutService,
  TokenVerificationService,
} from '../sessions';
import { RefreshToken } from '../tokens';
import type { IntrospectionDto } from './oauth.dto';

/** An access or refresh token, with its live session. Times are in milliseconds. */
interface Traced {
  session: Session;
  kind: 'access' | 'userinfo' | 'refresh' | 'spent';
  issuedAt: number;
  expiresAt: number;
}

/** Introspection (RFC 7662) and revocation (RFC 7009). */
@Injectable()
export class TokenInspectionService {
  constructor(
    private readonly signOut: SignOutService,
    private readonly sessionQuery: SessionQueryService,
    private readonly tokenVerification: TokenVerificationService,
    private readonly appTokens: AppTokenService,
    private readonly clients: ClientCacheService,
    private readonly mirror: RevocationMirrorService,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  /** Introspecting a spent refresh token does not count as reuse, and ends no session. */
  async introspect(client: ClientCaller, token: string): Promise<IntrospectionDto> {
    // Catch up to learn of a signing key that was just withdrawn. Revocations don't need this,
    // since the session's row is read below.
    await this.mirror.catchUp();
    const traced = await unlessUnauthorized(this.trace(client, token));
    if (!traced || traced.kind === 'spent' || !maySee(client, traced)) return { active: false };

    const { session, kind, issuedAt, expiresAt } = traced;
    return {
      active: true,
      token_type: kind === 'refresh' ? undefined : 'Bearer',
      scope: session.scopes.join(' ') || undefined,
      client_id: session.clientId,
      iss: this.config.publicUrl,
      sub: session.userId,
      aud: session.clientId,
      iat: Math.floor(issuedAt / SECOND),
      exp: Math.floor(expiresAt / SECOND),
      sid: session.id,
      tenant_id: session.tenantId,
      external_id: session.externalId ?? undefined,
    };
  }

  /**
   * An access or refresh token ends the whole session, even if it is spent or expired, as it often
   * is when an app signs out after being idle. An unknown token is not an error (RFC 7009).
   */
  async revoke(client: ClientCaller, token: string): Promise<void> {
    const session = await unlessUnauthorized(this.liveSessionOf(client, token));
    if (!session) return;
    const { id, tenantId, userId, clientId } = session;
    if (clientId !== client.clientId && client.permission !== 'manage') {
      // The error would tell an app that another client's token is live.
      if (!(await this.mayLearnOfOthers(client))) return;
      throw new ApiError('forbidden', { detail: 'The token was issued to another client.' });
    }
    // RFC 7009 has no proof, so a stock client sends none. The built-in client has `/auth/logout`.
    if (session.boundKey && client.clientId === tenantId && RefreshToken.parse(token)) {
      const detail = 'Revoke its access token, or use POST /auth/logout.';
      throw new ApiError('device_key_required', { detail });
    }
    const reason = client.secretHash ? 'service' : 'logout';
    await this.signOut.revokeUserSessions(
      { tenantId, userId, only: [id] },
      reason,
      byClient(client),
    );
  }

  /** Not an app, unless it has a permission. A public client that is no app has always been told. */
  private async mayLearnOfOthers({
    clientId,
    permission,
    secretHash,
  }: ClientCaller): Promise<boolean> {
    if (permission || secretHash) return permission !== null;
    const client = await this.clients.find(clientId);
    return client !== null && !isApp(client);
  }

  private async liveSessionOf({ tenantId }: ClientCaller, token: string): Promise<Session> {
    if (RefreshToken.parse(token)) return (await this.traceRefreshToken(tenantId, token)).session;
    const principal =
      this.appTokens.readUserinfoToken(token)?.principal ??
      (await this.tokenVerification.identifyIn(tenantId, token));
    return this.sessionQuery.current({ ...principal, tenantId });
  }

  private async trace(client: ClientCaller, token: string): Promise<Traced | undefined> {
    const { tenantId } = client;
    if (RefreshToken.parse(token)) return this.traceRefreshToken(tenantId, token);
    const userinfo = this.appTokens.readUserinfoToken(token);
    if (userinfo && userinfo.expiresAt <= this.clock.millis()) return undefined;
    // Checking a token counts as a use of its session, which only a permitted client may cause.
    if (!userinfo && !client.permission) {
      const { clientId } = await this.tokenVerification.identifyIn(tenantId, token);
      if (clientId !== client.clientId) return undefined;
    }

    const { principal, issuedAt, expiresAt } =
      userinfo ?? (await this.tokenVerification.authenticateIn(tenantId, token, NO_SOURCE));
    const session = await this.sessionQuery.current({ ...principal, tenantId });
    return { session, kind: userinfo ? 'userinfo' : 'access', issuedAt, expiresAt };
  }

  private async traceRefreshToken(tenantId: string, text: string): Promise<Traced> {
    const { session: row, token } = await this.sessionQuery.byAnyRefreshToken(text, tenantId);
    const session = await this.sessionQuery.current(principalOf(row));
    return {
      session,
      kind: sameHash(token.rotationHash, session.rotationHash) ? 'refresh' : 'spent',
      issuedAt: (session.lastRefreshedAt ?? session.createdAt).getTime(),
      expiresAt: session.endsAt.getTime(),
    };
  }
}

/** Of an app's tokens, other clients see only the access token of one with `api_access`. */
function maySee(client: ClientCaller, { session, kind }: Traced): boolean {
  if (session.clientId === client.clientId) return true;
  // A service that takes any active token would take a bound one without its key.
  if (session.boundKey && kind === 'refresh') return false;
  return client.permission !== null && (session.parentId === null || kind === 'access');
}

/** Undefined when the token is refused. An outage is still an error. */
async function unlessUnauthorized<T>(lookup: Promise<T>): Promise<T | undefined> {
  try {
    return await lookup;
  } catch (error) {
    if (ApiError.isUnauthorized(error)) return undefined;
    throw error;
  }
}
