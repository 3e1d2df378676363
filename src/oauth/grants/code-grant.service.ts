import { Injectable } from '@nestjs/common';
import { byClient } from '../../audit';
import { type ClientCaller, sameHash, sha256 } from '../../platform';
import { AppSessionService, DpopService, type PresentedProof } from '../../sessions';
import type { AuthorizationCode } from '../codes/authorization-code.entity';
import { AuthorizationCodeRepository } from '../codes/authorization-code.repository';
import { CodeRedemptionService, invalidCode } from '../codes/code-redemption.service';
import type { GrantDto } from '../oauth.dto';
import { GrantReplyService } from './grant-reply.service';

/** RFC 7636, section 4.1. */
const VERIFIER = /^[\w.~-]{43,128}$/;

export interface CodeRedemption {
  code: string;
  redirectUri: string | undefined;
  verifier: string | undefined;
  proof: PresentedProof | undefined;
}

/** The `authorization_code` grant. */
@Injectable()
export class CodeGrantService {
  constructor(
    private readonly codes: AuthorizationCodeRepository,
    private readonly redemptions: CodeRedemptionService,
    private readonly appSessions: AppSessionService,
    private readonly dpop: DpopService,
    private readonly replies: GrantReplyService,
  ) {}

  /**
   * A request that fails a check neither spends the code nor counts as its reuse, so someone who
   * has only seen the code cannot spoil the sign-in.
   */
  async redeem(caller: ClientCaller, redemption: CodeRedemption): Promise<GrantDto> {
    const code = await this.codes.find(sha256(redemption.code));
    if (code?.clientId !== caller.clientId || code.returnPath !== null) throw invalidCode();
    checkRedemption(code, redemption);
    const proof = await this.dpop.verifyOpening(redemption.proof);
    if (code.dpopJkt !== null && code.dpopJkt !== proof?.thumbprint)
      throw invalidCode('It needs a DPoP proof by the key that dpop_jkt named.');

    const { grant, user } = await this.redemptions.redeem(
      code,
      byClient(caller),
      async (tx, request, user) => {
        const boundKey = await this.dpop.keyFor(tx, proof, request.client);
        const grant = await this.appSessions.open(tx, request, boundKey);
        return { sessionId: grant.session.id, grant, user };
      },
    );
    return this.replies.forApp(grant, user, code.nonce);
  }
}

function checkRedemption(code: AuthorizationCode, { redirectUri, verifier }: CodeRedemption): void {
  if (redirectUri !== code.redirectUri)
    throw invalidCode('redirect_uri must be the one that the authorization request gave.');
  if (code.codeChallenge === null) {
    // Otherwise an attacker could strip the challenge from the request (PKCE downgrade).
    if (verifier !== undefined)
      throw invalidCode('The authorization request had no code_challenge.');
    return;
  }
  const challenge = Buffer.from(code.codeChallenge, 'base64url');
  if (verifier === undefined || !VERIFIER.test(verifier) || !sameHash(sha256(verifier), challenge))
    throw invalidCode('code_verifier must be 43 to 128 characters, and match code_challenge.');
}
