import { MINUTE } from '../../platform';

export const NONCE_LIFETIME = 5 * MINUTE;

const MAX_REMEMBERED = 16;

export interface NoncedProof {
  hash: string;
  /** When its nonce was issued, in milliseconds since the epoch. */
  issuedAt: number;
}

/**
 * What a session remembers in order to refuse a replay. Forgetting a proof raises `floor`, so the
 * list stays short and still no proof is accepted twice, whatever the nodes' clocks say.
 */
export interface SpentProofs {
  /** Nonces issued up to this time are refused. */
  floor: number;
  recent: NoncedProof[];
}

/** The record with `proof` added, or the reason to refuse it. */
export function spendProof(
  spent: SpentProofs | null,
  proof: NoncedProof,
  now: number,
): SpentProofs | 'replayed' | 'stale' {
  const { floor, recent } = spent ?? { floor: 0, recent: [] };
  const isFresh = ({ issuedAt }: NoncedProof): boolean => now - issuedAt < NONCE_LIFETIME;
  if (recent.some(({ hash }) => hash === proof.hash)) return 'replayed';
  if (proof.issuedAt <= floor || !isFresh(proof)) return 'stale';

  const kept = [...recent.filter(isFresh), proof].slice(-MAX_REMEMBERED);
  const forgotten = recent.filter((each) => !kept.includes(each));
  return { floor: Math.max(floor, ...forgotten.map(({ issuedAt }) => issuedAt)), recent: kept };
}
