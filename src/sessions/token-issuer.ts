import { Injectable } from '@nestjs/common';
import { type Policy, type Principal, SECOND } from '../platform';
import { Jwts, type RefreshToken } from '../tokens';
import type { Session } from './session.entity';

export interface Tokens {
  sessionId: string;
  accessToken: string;
  refreshToken: string;
  /** Seconds until the access token expires. */
  expiresIn: number;
}

@Injectable()
export class TokenIssuer {
  constructor(private readonly jwts: Jwts) {}

  /** The access token never outlives the session, so checking it need not ask about expiry. */
  issue(session: Session, refreshToken: RefreshToken, policy: Policy, now: Date): Tokens {
    const issuedAt = toSeconds(now.getTime());
    const expiresAt = toSeconds(
      Math.min(now.getTime() + policy.accessTokenTtl, session.endsAt.getTime()),
    );
    return {
      sessionId: session.id,
      accessToken: this.jwts.sign(principalOf(session), issuedAt, expiresAt),
      refreshToken: refreshToken.reveal(),
      expiresIn: expiresAt - issuedAt,
    };
  }
}

function principalOf({ id, tenantId, userId, clientId, scopes }: Session): Principal {
  return { sessionId: id, tenantId, userId, clientId, scopes };
}

function toSeconds(millis: number): number {
  return Math.floor(millis / SECOND);
}
