import type { RefreshToken } from '../tokens';
import type { BoundKey } from './device-keys/bound-key';
import { type SessionKind, storedFamilyHash } from './session-kind';
import type { Session } from './session.entity';

/** The columns of a session of any kind that nothing has happened to yet. */
export const UNUSED = {
  openedWith: null,
  hasApps: false,
  signedOutApps: null,
  previousHash: null,
  rotationSalt: null,
  rotatedByHash: null,
  idempotencyKeyHash: null,
  spentProofs: null,
  noticed: null,
  lastRefreshedAt: null,
  extendedAt: null,
  warnedAt: null,
  endReason: null,
} satisfies Partial<Session>;

export function firstToken(
  kind: SessionKind,
  token: RefreshToken,
  boundKey: BoundKey | null,
): Pick<Session, 'familyHash' | 'rotationHash' | 'boundKey'> {
  const familyHash = storedFamilyHash(kind, token, boundKey);
  return { familyHash, rotationHash: token.rotationHash, boundKey };
}
