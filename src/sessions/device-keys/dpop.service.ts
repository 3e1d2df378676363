import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import {
  ApiError,
  Clock,
  Config,
  type KeyProof,
  plus,
  SECOND,
  type Transaction,
} from '../../platform';
import { SpentProofRepository } from '../../tokens';
import type { Session } from '../session.entity';
import type { DpopKey } from './bound-key';
import { NonceService } from './nonce.service';
import { DPOP_ALGORITHMS, MAX_PROOF_LENGTH, thumbprintOf, verifyProof } from './proof-jwt';
import { NONCE_LIFETIME } from './spent-proofs';

/** A `DPoP` header that has not been checked yet. */
export interface PresentedProof {
  jwt: string;
  /** The route's own path below `PUBLIC_URL`, and not the request's spelling of it. */
  path: string;
}

interface DpopProof {
  thumbprint: string;
  jti: string;
  nonce: unknown;
  /** By the device's clock, in milliseconds since the epoch. */
  signedAt: number;
}

export function presentedProofOf(request: FastifyRequest): PresentedProof | undefined {
  const jwt = request.headers.dpop?.toString();
  return jwt === undefined ? undefined : { jwt, path: request.routeOptions.url ?? '' };
}

/** DPoP (RFC 9449), for refresh tokens only. */
@Injectable()
export class DpopService {
  constructor(
    private readonly nonces: NonceService,
    private readonly spent: SpentProofRepository,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  /**
   * Checks the proof of a request that opens a session. Such a proof unlocks nothing, so the
   * device's clock may vouch for it, and only a wrong clock costs the round trip for a nonce.
   */
  async verifyOpening(presented: PresentedProof | undefined): Promise<KeyProof | undefined> {
    if (!presented) return undefined;
    const { thumbprint, jti, nonce, signedAt } = await this.verify(presented);
    const now = this.clock.now();
    const time = this.nonces.issuedAt(nonce, null) ?? signedAt;
    if (Math.abs(now.getTime() - time) >= NONCE_LIFETIME) throw this.nonceRequired(null);
    return {
      thumbprint,
      name: `dpop ${thumbprint} ${jti}`,
      expiresAt: plus(now, 2 * NONCE_LIFETIME),
    };
  }

  /** Spends an opening proof, and returns the key for the session that `tx` is about to store. */
  async keyFor(
    tx: Transaction,
    proof: KeyProof | undefined,
    { requireDpop } = { requireDpop: false },
  ): Promise<DpopKey | null> {
    if (!proof && requireDpop) throw invalidProof('This client must send a `DPoP` header.');
    if (!proof) return null;
    if (!(await this.spent.spend(tx, proof.name, proof.expiresAt.getTime()))) throw replayed();
    return { type: 'dpop', thumbprint: proof.thumbprint };
  }

  /**
   * Checks and spends the proof for a bound session. It always needs a nonce: otherwise whoever
   * could use the key for a moment could sign proofs for the weeks to come.
   */
  async spend(session: Session, key: DpopKey, presented: PresentedProof): Promise<void> {
    const proof = await this.verify(presented);
    if (proof.thumbprint !== key.thumbprint) throw new ApiError('wrong_device_key');
    const result = await this.nonces.spend(session, proof);
    if (result === 'replayed') throw replayed();
    if (result === 'stale') throw this.nonceRequired(session);
  }

  private async verify({ jwt, path }: PresentedProof): Promise<DpopProof> {
    const signed = await verifyProof(jwt, 'dpop+jwt');
    if (typeof signed?.claims.iat !== 'number') {
      throw invalidProof(
        `Send one JWT of type dpop+jwt and at most ${MAX_PROOF_LENGTH} characters, with jti and iat, ` +
          `signed by the public jwk in its header with ${DPOP_ALGORITHMS.join(', ')}.`,
      );
    }
    const { jti, nonce, htm, htu, iat } = signed.claims;
    const url = this.config.publicUrl + path;
    if (htm !== 'POST' || !isSameResource(htu, url))
      throw invalidProof(`Its htm must be POST, and its htu ${url}.`);
    return { thumbprint: await thumbprintOf(signed), jti, nonce, signedAt: iat * SECOND };
  }

  private nonceRequired(session: Session | null): ApiError {
    const headers = { 'DPoP-Nonce': this.nonces.issue(session) };
    return new ApiError('use_dpop_nonce', { headers });
  }
}

function isSameResource(htu: unknown, url: string): boolean {
  if (typeof htu !== 'string' || !URL.canParse(htu)) return false;
  const [given, own] = [new URL(htu), new URL(url)];
  return given.origin === own.origin && given.pathname === own.pathname;
}

function invalidProof(detail: string): ApiError {
  return new ApiError('invalid_dpop_proof', { detail });
}

function replayed(): ApiError {
  return invalidProof('It has been used before. Sign a new one for each request.');
}
