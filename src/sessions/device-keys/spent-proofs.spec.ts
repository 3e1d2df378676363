import fc from 'fast-check';
import { NONCE_LIFETIME, spendProof, type SpentProofs } from './spent-proofs';

describe('spent proofs', () => {
  it('accepts no proof twice, in any order and under any clocks, and stays small', () => {
    const time = fc.integer({ min: 1, max: 2 * NONCE_LIFETIME });
    const uses = fc.array(fc.tuple(fc.nat(59), time), { minLength: 150, maxLength: 300 });

    fc.assert(
      fc.property(fc.array(time, { minLength: 60, maxLength: 60 }), uses, (issued, attempts) => {
        const accepted: number[] = [];
        let spent: SpentProofs | null = null;
        for (const [nth, now] of attempts) {
          const result = spendProof(spent, { hash: String(nth), issuedAt: issued[nth]! }, now);
          if (typeof result === 'string') continue;
          spent = result;
          accepted.push(nth);
        }
        expect(accepted).toEqual([...new Set(accepted)]);
        expect(spent!.recent.length).toBeLessThanOrEqual(16);
      }),
      { seed: 9449 },
    );
  });
});
