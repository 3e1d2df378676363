import { Injectable } from '@nestjs/common';
import { ApiError, Clock } from '../../platform';
import { type Tenant, TenantDirectory } from '../../tenants';
import { Jwts, KeyRing, type VerifiedToken } from '../../tokens';
import { Activity } from '../activity';
import { RevocationMirror } from '../revocation/revocation-mirror';
import { isOpaque, type Lookup, OpaqueTokens } from './opaque-tokens';

/** Throws to turn a token's tenant away, before anything is said or noted of its session. */
export type AdmitTenant = (tenant: Tenant) => void;

/** Checks access tokens. While the mirror is fresh, that takes no I/O for a JWT. */
@Injectable()
export class Authenticator {
  constructor(
    private readonly jwts: Jwts,
    private readonly opaqueTokens: OpaqueTokens,
    private readonly keys: KeyRing,
    private readonly mirror: RevocationMirror,
    private readonly tenants: TenantDirectory,
    private readonly activity: Activity,
    private readonly clock: Clock,
  ) {}

  async authenticate(token: string, admit?: AdmitTenant): Promise<VerifiedToken> {
    const now = this.clock.millis();
    const verified: VerifiedToken & Pick<Lookup, 'refusal'> = isOpaque(token)
      ? await this.opaqueTokens.lookUp(token, now)
      : (this.jwts.verify(token, now) ?? (await this.verifyWithLatestKeys(token, now)));
    const { principal, expiresAt, kid, refusal } = verified;
    const tenant = await this.tenants.byId(principal.tenantId);
    admit?.(tenant);

    if (expiresAt <= now) throw new ApiError('token_expired');
    if (refusal) throw new ApiError(refusal);
    if (await this.mirror.isRevoked(principal.sessionId)) throw new ApiError('session_revoked');
    // The token may have come from the cache, and its key have been withdrawn since.
    if (kid !== undefined && !this.keys.publicKey(kid)) throw new ApiError('invalid_token');

    this.activity.note(principal.sessionId, now, tenant.policy);
    return verified;
  }

  /** Another tenant's token is as good as none. */
  authenticateIn(tenantId: string, token: string): Promise<VerifiedToken> {
    return this.authenticate(token, ({ id }) => {
      if (id !== tenantId) throw new ApiError('invalid_token');
    });
  }

  /** Another node may have begun to sign with a key that is only moments old. */
  private async verifyWithLatestKeys(token: string, now: number): Promise<VerifiedToken> {
    await this.mirror.catchUp();
    const verified = this.jwts.verify(token, now);
    if (!verified) throw new ApiError('invalid_token');
    return verified;
  }
}
