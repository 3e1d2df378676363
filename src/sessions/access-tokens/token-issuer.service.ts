import { Injectable } from '@nestjs/common';
import { earliest, plus, SECOND, type Transaction } from '../../platform';
import type { Policy } from '../../tenants';
import { type AuthClaims, JwtAccessTokenService, type RefreshToken } from '../../tokens';
import { SessionBindingService } from '../binding/session-binding.service';
import { kindOf } from '../session-kind';
import { principalOf, type Session } from '../session.entity';
import { OpaqueTokenService } from './opaque-token.service';

export interface AccessToken {
  accessToken: string;
  /** Seconds until it expires. */
  expiresIn: number;
}

export interface Tokens extends AccessToken {
  sessionId: string;
  refreshToken: string;
  scopes: string[];
  isDeviceBound: boolean;
}

export interface IssueOptions {
  policy: Policy;
  now: Date;
  /** The password has just been checked, and so has the code if the account has a second factor. */
  withSudo?: boolean;
}

@Injectable()
export class TokenIssuerService {
  constructor(
    private readonly jwtTokens: JwtAccessTokenService,
    private readonly opaqueTokens: OpaqueTokenService,
    private readonly binding: SessionBindingService,
  ) {}

  async issue(
    tx: Transaction,
    session: Session,
    refreshToken: RefreshToken,
    options: IssueOptions,
  ): Promise<Tokens> {
    return withRefreshToken(await this.accessToken(tx, session, options), session, refreshToken);
  }

  /** For a policy whose format is `jwt`, which stores nothing and so needs no transaction. */
  issueWithJwt(session: Session, refreshToken: RefreshToken, options: IssueOptions): Tokens {
    return withRefreshToken(this.jwt(session, options), session, refreshToken);
  }

  async accessToken(
    tx: Transaction,
    session: Session,
    options: IssueOptions,
  ): Promise<AccessToken> {
    const { policy, now } = options;
    if (policy.accessTokenFormat === 'jwt') return this.jwt(session, options);

    // The idle timeout is checked at lookup instead, so that a long-lived token stays valid while
    // it is in use.
    const wanted = plus(now, policy.accessTokenTtl);
    const expiresAt = earliest(wanted, session.expiresAt, session.refreshExpiresAt);
    const accessToken = await this.opaqueTokens.issue(tx, {
      sessionId: session.id,
      assurance: this.assuranceOf(session, options),
      issuedAt: now,
      expiresAt,
    });
    return { accessToken, expiresIn: toSeconds(expiresAt.getTime() - now.getTime()) };
  }

  private jwt(session: Session, options: IssueOptions): AccessToken {
    const { policy, now } = options;
    const issuedAt = toSeconds(now.getTime());
    // A JWT never outlives its session, so verifying it needs no check of the session's expiry.
    const expiresAt = toSeconds(
      earliest(plus(now, policy.accessTokenTtl), session.endsAt).getTime(),
    );
    const assurance = this.assuranceOf(session, options);
    const subject = { ...principalOf(session), externalId: session.externalId };
    const accessToken = this.jwtTokens.sign(subject, assurance, issuedAt, expiresAt);
    return { accessToken, expiresIn: expiresAt - issuedAt };
  }

  private assuranceOf(session: Session, { policy, now, withSudo }: IssueOptions): AuthClaims {
    // An app's token never has sudo, and is not bound: the app's server is not the user's browser.
    if (kindOf(session) === 'app') return { isApp: true };
    return {
      authTime: withSudo ? toSeconds(now.getTime()) : undefined,
      fingerprint: this.binding.claimFor(session, policy),
    };
  }
}

export function withRefreshToken(
  access: AccessToken,
  session: Session,
  token: RefreshToken,
): Tokens {
  return {
    ...access,
    sessionId: session.id,
    refreshToken: token.reveal(),
    scopes: session.scopes,
    isDeviceBound: session.boundKey !== null,
  };
}

function toSeconds(millis: number): number {
  return Math.floor(millis / SECOND);
}
