import { Injectable } from '@nestjs/common';
import type { JWTPayload } from 'jose';
import type { Initiator } from '../../audit';
import {
  ApiError,
  Clock,
  Database,
  HOUR,
  type RequestSource,
  SECOND,
  type Transaction,
} from '../../platform';
import { type EndReason, SessionEndService } from '../../sessions';
import { SpentProofRepository } from '../../tokens';
import { UserLockService } from '../../users';
import type { ProviderProof } from './provider-flow.service';
import { isProviderId } from './provider-profile';
import { type LoggedOut, ProviderSessionRepository } from './provider-session.repository';
import type { Provider } from './provider.entity';
import { ProviderRepository } from './provider.repository';
import { DiscoveryService } from './remote/discovery.service';
import { ProviderError } from './remote/provider-error';

const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';
/** Not every provider gives its token an expiry. */
const MAX_TOKEN_AGE = HOUR;
/** Outlasts a token from a fast clock, and a request with its proof. */
const REMEMBERED_FOR = 2 * MAX_TOKEN_AGE;

/** Takes providers' back-channel logouts, and ends the sessions that they began. */
@Injectable()
export class ProviderLogoutService {
  constructor(
    private readonly providers: ProviderRepository,
    private readonly providerSessions: ProviderSessionRepository,
    private readonly discovery: DiscoveryService,
    private readonly spent: SpentProofRepository,
    private readonly sessionEnd: SessionEndService,
    private readonly locks: UserLockService,
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  /** Throws if the provider's session has ended since the trip began, as it may while a code is typed. */
  async tie(
    tx: Transaction,
    { userId, sessionId }: { userId: string; sessionId: string },
    { providerId, startedAt, profile: { subject, sid } }: ProviderProof,
  ): Promise<void> {
    for (const named of sid === null ? [{ subject }] : [{ subject }, { sid }]) {
      const end = endOf(providerId, named);
      await tx.lock(end);
      const endedAt = ((await this.spent.expiryOf(tx, end)) ?? 0) - REMEMBERED_FOR;
      if (endedAt >= startedAt) throw new ApiError('request_expired');
    }
    await this.providerSessions.insert(tx, { sessionId, userId, providerId, subject, sid });
  }

  async receive(providerId: string, token: string, source: RequestSource): Promise<void> {
    const provider = await this.providers.findInAnyTenant(providerId);
    if (provider?.type !== 'oidc') throw new ApiError('invalid_logout_token');
    const { jti, ...named } = await this.read(provider, token);
    // A replay of a token with no `sid` would end sessions that began after it.
    const name = `logout ${providerId} ${jti}`;
    if (await this.spent.isSpent(name)) return;

    const until = this.clock.millis() + REMEMBERED_FOR;
    const end = endOf(providerId, named);
    await this.database.withAdvisoryLock([end], (tx) => this.spent.spendAgain(tx, end, until));
    const by: Initiator = { actor: { type: 'system', id: `provider:${providerId}` }, source };
    await this.endSessions(provider, named, 'provider_logout', by);
    // Last, so that the provider can retry a delivery that failed halfway.
    await this.database.transaction((tx) => this.spent.spend(tx, name, until));
  }

  /**
   * Returns how many it revoked. Each user's go under that user's lock, and the search is repeated
   * until it finds none, so a password change cannot carry a session past it.
   */
  async endSessions(
    provider: Provider,
    named: LoggedOut,
    reason: EndReason,
    by: Initiator,
  ): Promise<number> {
    const { id, tenantId } = provider;
    let count = 0;
    for (;;) {
      const batch = await this.providerSessions.batchNamedBy(id, named);
      if (batch.length === 0) return count;
      for (const userId of new Set(batch.map((row) => row.userId))) {
        const only = batch.filter((row) => row.userId === userId).map(({ sessionId }) => sessionId);
        count += await this.locks.hold({ tenantId, userId }, async (tx) => {
          const revoked = await this.sessionEnd.end(tx, { tenantId, userId, only }, reason, by);
          await this.providerSessions.delete(tx, only);
          return revoked;
        });
      }
    }
  }

  private async read(provider: Provider, token: string): Promise<LoggedOut & { jti: string }> {
    let claims: JWTPayload;
    try {
      claims = await this.discovery.verify(await this.discovery.metadataOf(provider), token);
    } catch (error) {
      // Without the provider's keys nothing is known, and a 503 asks it to try again.
      throw new ApiError(error instanceof ProviderError ? 'unavailable' : 'invalid_logout_token');
    }
    const { iss, aud, iat, jti, sub, sid, events } = claims;
    const isForUs = iss === provider.issuer && [aud].flat().includes(provider.clientId);
    const isRecent =
      iat !== undefined && Math.abs(this.clock.millis() - iat * SECOND) < MAX_TOKEN_AGE;
    // These two keep an ID token from passing as a logout token.
    const isLogout = LOGOUT_EVENT in Object(events) && !('nonce' in claims);
    const names = [sub, sid].filter((name) => name !== undefined);
    const namesSomeone = names.length > 0 && names.every(isProviderId);
    if (!isForUs || !isRecent || !isLogout || !namesSomeone || typeof jti !== 'string')
      throw new ApiError('invalid_logout_token');
    return { jti, subject: sub, sid: sid as string | undefined };
  }
}

/** The name under which a logout is locked and recorded. */
function endOf(providerId: string, { subject = '', sid }: LoggedOut): string {
  return `provider-logout ${providerId} ${sid === undefined ? `sub ${subject}` : `sid ${sid}`}`;
}
