import { Injectable } from '@nestjs/common';
import { Clock, Database, sha256 } from '../../platform';
import { SealedValueService } from '../../tokens';
import type { Session } from '../session.entity';
import { DeviceKeyRepository } from './device-key.repository';
import { spendProof } from './spent-proofs';

interface Nonce {
  /** Null in the nonce for a sign-in, which has no session yet. */
  sessionId: string | null;
  issuedAt: number;
}

/**
 * The values that a device signs to show that it has its key now: DPoP's nonces and DBSC's
 * challenges. Issuing one stores nothing, so a request without the key changes nothing.
 */
@Injectable()
export class NonceService {
  constructor(
    private readonly sealedValues: SealedValueService,
    private readonly repository: DeviceKeyRepository,
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  issue(session: Session | null): string {
    // The floor may have been set by a node whose clock is ahead.
    const issuedAt = Math.max(this.clock.millis(), (session?.spentProofs?.floor ?? 0) + 1);
    const nonce: Nonce = { sessionId: session?.id ?? null, issuedAt };
    return this.sealedValues.seal('key-nonce', nonce);
  }

  /** Undefined unless `text` is a nonce for this session. It may have expired. */
  issuedAt(text: unknown, session: Session | null): number | undefined {
    if (typeof text !== 'string') return undefined;
    const nonce = this.sealedValues.open('key-nonce', text) as Nonce | undefined;
    return nonce?.sessionId === (session?.id ?? null) ? nonce.issuedAt : undefined;
  }

  /** Accepts a proof once, across all nodes. `stale` means that it needs a new nonce. */
  async spend(
    session: Session,
    { jti, nonce }: { jti: string; nonce: unknown },
  ): Promise<'accepted' | 'replayed' | 'stale'> {
    const issuedAt = this.issuedAt(nonce, session);
    if (issuedAt === undefined) return 'stale';
    const proof = { hash: sha256(jti).toString('base64url', 0, 16), issuedAt };
    return this.database.transaction(async (tx) => {
      const row = await this.repository.lockSpentProofs(tx, session.id);
      const result = row ? spendProof(row.spentProofs, proof, this.clock.millis()) : 'stale';
      if (typeof result === 'string') return result;
      await this.repository.saveSpentProofs(tx, session.id, result);
      return 'accepted';
    });
  }
}
