import { Injectable } from '@nestjs/common';
import { ApiError, Clock } from '../platform';
import { TenantDirectory } from '../tenants';
import { Jwts, KeyRing, type VerifiedToken } from '../tokens';
import { Activity } from './activity';
import { RevocationMirror } from './revocation/revocation-mirror';

/** Checks access tokens. While the mirror is fresh, that takes no I/O. */
@Injectable()
export class Authenticator {
  constructor(
    private readonly jwts: Jwts,
    private readonly keys: KeyRing,
    private readonly mirror: RevocationMirror,
    private readonly tenants: TenantDirectory,
    private readonly activity: Activity,
    private readonly clock: Clock,
  ) {}

  async authenticate(token: string): Promise<VerifiedToken> {
    const now = this.clock.millis();
    const verified = this.jwts.verify(token, now) ?? (await this.verifyWithLatestKeys(token, now));
    const { sessionId, tenantId } = verified.principal;

    if (verified.expiresAt <= now) throw new ApiError('token_expired');
    if (await this.mirror.isRevoked(sessionId)) throw new ApiError('session_revoked');
    // The token may have come from the cache, and its key have been withdrawn since.
    if (!this.keys.publicKey(verified.kid)) throw new ApiError('invalid_token');

    const { policy } = await this.tenants.byId(tenantId);
    this.activity.note(sessionId, now, policy);
    return verified;
  }

  /** Another node may have begun to sign with a key that is only moments old. */
  private async verifyWithLatestKeys(token: string, now: number): Promise<VerifiedToken> {
    await this.mirror.catchUp();
    const verified = this.jwts.verify(token, now);
    if (!verified) throw new ApiError('invalid_token');
    return verified;
  }
}
