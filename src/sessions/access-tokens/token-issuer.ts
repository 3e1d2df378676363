import { Injectable } from '@nestjs/common';
import { earliest, plus, type Policy, SECOND, type Sql } from '../../platform';
import { Jwts, type RefreshToken } from '../../tokens';
import { principalOf, type Session } from '../session.entity';
import { OpaqueTokens } from './opaque-tokens';

export interface Tokens {
  sessionId: string;
  accessToken: string;
  refreshToken: string;
  /** Seconds until the access token expires. */
  expiresIn: number;
  scopes: string[];
}

type AccessToken = Pick<Tokens, 'accessToken' | 'expiresIn'>;

@Injectable()
export class TokenIssuer {
  constructor(
    private readonly jwts: Jwts,
    private readonly opaqueTokens: OpaqueTokens,
  ) {}

  async issue(
    sql: Sql,
    session: Session,
    refreshToken: RefreshToken,
    policy: Policy,
    now: Date,
  ): Promise<Tokens> {
    const wanted = plus(now, policy.accessTokenTtl);
    const access =
      policy.accessTokenFormat === 'jwt'
        ? this.jwt(session, now, wanted)
        : await this.opaque(sql, session, now, wanted);
    return {
      ...access,
      sessionId: session.id,
      refreshToken: refreshToken.reveal(),
      scopes: session.scopes,
    };
  }

  /** Never outlives the session, so checking it need not ask whether that has expired. */
  private jwt(session: Session, now: Date, wanted: Date): AccessToken {
    const issuedAt = toSeconds(now.getTime());
    const expiresAt = toSeconds(earliest(wanted, session.endsAt).getTime());
    return {
      accessToken: this.jwts.sign(principalOf(session), issuedAt, expiresAt),
      expiresIn: expiresAt - issuedAt,
    };
  }

  /** The idle timeout is left to the lookup, so that a long-lived token in use stays good. */
  private async opaque(sql: Sql, session: Session, now: Date, wanted: Date): Promise<AccessToken> {
    const expiresAt = earliest(wanted, session.expiresAt, session.refreshExpiresAt);
    return {
      accessToken: await this.opaqueTokens.issue(sql, session.id, now, expiresAt),
      expiresIn: toSeconds(expiresAt.getTime() - now.getTime()),
    };
  }
}

function toSeconds(millis: number): number {
  return Math.floor(millis / SECOND);
}
