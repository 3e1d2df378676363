import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { randomUUID } from 'node:crypto';
import type { Counter } from 'prom-client';
import { AuditService, byUser } from '../../audit';
import {
  ApiError,
  Clock,
  Config,
  isUuid,
  Log,
  MetricsService,
  type RequestSource,
} from '../../platform';
import { TenantCacheService } from '../../tenants';
import { UserLockService } from '../../users';
import { SessionAnomalyService } from '../binding/session-anomaly.service';
import type { CookieJar } from '../cookies/cookie-jar';
import { CookieService } from '../cookies/cookie.service';
import { whenUndelivered } from '../refresh/refresh-transport';
import { kindOf, storedFamilyHash } from '../session-kind';
import { type PresentedToken, SessionQueryService } from '../session-query.service';
import type { Session } from '../session.entity';
import { SessionRepository } from '../session.repository';
import type { BrowserKey } from './bound-key';
import { SessionInstructionsDto } from './browser-key.dto';
import { DeviceKeyRepository } from './device-key.repository';
import { KeyCookieService } from './key-cookie.service';
import { NonceService } from './nonce.service';
import { pemOf, verifyProof } from './proof-jwt';

/**
 * Device Bound Session Credentials: a browser registers a key after signing in, and from then on
 * signs a challenge whenever its key cookie has run out.
 */
@Injectable()
export class BrowserKeyService {
  private readonly outcomes: Counter<'step' | 'outcome'>;

  constructor(
    private readonly keyCookies: KeyCookieService,
    private readonly nonces: NonceService,
    private readonly repository: DeviceKeyRepository,
    private readonly sessions: SessionRepository,
    private readonly sessionQuery: SessionQueryService,
    private readonly cookies: CookieService,
    private readonly anomalies: SessionAnomalyService,
    private readonly tenants: TenantCacheService,
    private readonly locks: UserLockService,
    private readonly audit: AuditService,
    private readonly config: Config,
    private readonly clock: Clock,
    private readonly log: Log,
    metrics: MetricsService,
  ) {
    this.outcomes = metrics.counter(
      'browser_key_requests_total',
      "Browsers' requests to register a key or renew its cookie, by outcome",
      ['step', 'outcome'],
    );
  }

  register(source: RequestSource, reply: FastifyReply): Promise<SessionInstructionsDto> {
    return this.counted('register', this.acceptOffer(source, reply));
  }

  renew(source: RequestSource, reply: FastifyReply): Promise<SessionInstructionsDto> {
    return this.counted('renew', this.checkAnswer(source, reply));
  }

  private async acceptOffer(
    source: RequestSource,
    reply: FastifyReply,
  ): Promise<SessionInstructionsDto> {
    const proof = await verifyProof(headerOf(reply, 'secure-session-response'), 'dbsc+jwt');
    const sessionId = proof && this.keyCookies.sessionOffered(proof.claims.jti);
    const offered = sessionId && (await this.sessions.findInAnyTenant(sessionId));
    if (!offered) throw notRegistered('The proof must sign the challenge of a fresh sign-in.');

    const tenant = await this.tenants.byId(offered.tenantId);
    const jar = this.cookies.openForBrowserKey(tenant, reply);
    const cookie = await jar.presentedToken();
    // A spent token counts: the page may already have refreshed.
    const presented = await this.sessionQuery.byRefreshToken(cookie ?? '', tenant.id);
    if (presented.session.id !== offered.id) throw notRegistered('The cookie has been replaced.');
    // Such a node answers a renewal with 404, on which the browser would drop its key for good.
    if (await this.repository.hasNodeWithoutKeys())
      throw notRegistered('A node of version 0.1.0 is still running.');

    const key: BrowserKey = {
      type: 'dbsc',
      id: [tenant.id, offered.userId, randomUUID()].join('.'),
      publicKey: await pemOf(proof),
      registeredAt: this.clock.millis(),
    };
    await this.bind(presented, key, source).catch(async (error: unknown) => {
      // After an outage, the commit may have gone through.
      if (ApiError.from(error).status >= 500) await this.undo(presented, key);
      throw error;
    });
    whenUndelivered(reply, () => void this.undo(presented, key));
    return this.answer(jar, key);
  }

  /** Takes the user's lock, so that a password change either sees the key or comes first. */
  private bind(
    { session, token }: PresentedToken,
    boundKey: BrowserKey,
    source: RequestSource,
  ): Promise<void> {
    const { id: sessionId, tenantId, userId } = session;
    const familyHash = storedFamilyHash(kindOf(session), token, boundKey);
    return this.locks.hold(session, async (tx) => {
      if (!(await this.repository.bind(tx, sessionId, { boundKey, familyHash })))
        throw notRegistered('The session has a key already, or has ended.');
      const event = { tenantId, userId, sessionId, at: this.clock.now() };
      const by = byUser({ userId, sessionId, source });
      await this.audit.record(tx, { type: 'session.key_registered', ...event, by });
    });
  }

  /** A browser that gets no answer drops its key, and would be locked out of a bound session. */
  private async undo({ session, token }: PresentedToken, key: BrowserKey): Promise<void> {
    const familyHash = storedFamilyHash(kindOf(session), token, null);
    await this.locks
      .hold(session, (tx) => this.repository.unbind(tx, session.id, key, familyHash))
      .catch((error: unknown) => this.log.refusal(error));
  }

  /** Any 4xx but the challenge makes the browser that sent the request drop its key for good. */
  private async checkAnswer(
    source: RequestSource,
    reply: FastifyReply,
  ): Promise<SessionInstructionsDto> {
    const { session, key } = await this.findByKeyId(headerOf(reply, 'sec-secure-session-id'));
    const jar = this.cookies.openForBrowserKey(await this.tenants.byId(session.tenantId), reply);
    // A browser has one key cookie, which this key would keep taking from the newer session's.
    if (await jar.holdsSessionWithout(key))
      throw new ApiError('session_revoked', { detail: 'This browser has signed in again since.' });

    const jwt = headerOf(reply, 'secure-session-response');
    if (!jwt) throw this.challenge(session, key);

    const proof = await verifyProof(jwt, 'dbsc+jwt', key.publicKey);
    if (!proof) {
      await this.anomalies.recordWrongKey(session, source);
      throw new ApiError('wrong_device_key');
    }
    // Chromium begins each renewal by repeating its last proof, so a replay is no sign of theft.
    const { jti } = proof.claims;
    if ((await this.nonces.spend(session, { jti, nonce: jti })) !== 'accepted')
      throw this.challenge(session, key);
    return this.answer(jar, key);
  }

  /**
   * Looks among the user's sessions, and not at the refresh cookie. During a password change, that
   * cookie still names the session that has just ended.
   */
  private async findByKeyId(id: string): Promise<{ session: Session; key: BrowserKey }> {
    const [tenantId = '', userId = ''] = id.split('.', 2);
    const isWellFormed = isUuid(tenantId) && isUuid(userId);
    for (const session of isWellFormed ? await this.sessions.unended({ tenantId, userId }) : []) {
      const key = session.boundKey;
      if (key?.type === 'dbsc' && key.id === id) return { session, key };
    }
    throw new ApiError('session_revoked');
  }

  private challenge(session: Session, { id }: BrowserKey): ApiError {
    const headers = { 'Secure-Session-Challenge': `"${this.nonces.issue(session)}";id="${id}"` };
    return new ApiError('challenge_required', { headers });
  }

  private answer(jar: CookieJar, key: BrowserKey): SessionInstructionsDto {
    const cookieName = jar.setKeyCookie(key);
    return SessionInstructionsDto.from(key, cookieName, this.config.publicUrl);
  }

  private async counted<T>(step: 'register' | 'renew', work: Promise<T>): Promise<T> {
    try {
      const result = await work;
      this.outcomes.inc({ step, outcome: 'ok' });
      return result;
    } catch (error) {
      this.outcomes.inc({ step, outcome: ApiError.from(error).code });
      throw error;
    }
  }
}

/** The specification puts these values in quotes, and Chromium does not. */
function headerOf({ request }: FastifyReply, name: string): string {
  const value = request.headers[name]?.toString() ?? '';
  return /^"([^"]*)"/.exec(value)?.[1] ?? value;
}

function notRegistered(detail: string): ApiError {
  return new ApiError('key_not_registered', { detail });
}
