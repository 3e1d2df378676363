import fc from 'fast-check';
import { decideNextStep, type Progress, satisfies } from './decide-next-step';

const progress: fc.Arbitrary<Progress> = fc.record({
  methods: fc
    .subarray(['password', 'provider', 'link', 'totp', 'recovery_code', 'passkey'] as const)
    .map((list) => [...list]),
  required: fc.constantFrom(undefined, 'second_factor', 'passkey' as const),
  hasTotp: fc.boolean(),
  hasPasskey: fc.boolean(),
  isTrustedDevice: fc.boolean(),
});

const always = (check: (given: Progress) => void) =>
  fc.assert(fc.property(progress, check), { seed: 16, numRuns: 2000 });

describe('decideNextStep', () => {
  it("never finishes a sign-in that lacks the policy's factor", () =>
    always((given) => {
      if (decideNextStep(given) === 'done')
        expect(satisfies(given.methods, given.required)).toBe(true);
    }));

  it('never offers enrolment past a factor that has not been proved', () =>
    always((given) => {
      if (decideNextStep(given) !== 'enrol') return;
      expect(given.hasPasskey).toBe(false);
      if (given.hasTotp) expect(satisfies(given.methods, 'second_factor')).toBe(true);
    }));

  it('asks only for what the account has', () =>
    always((given) => {
      const step = decideNextStep(given);
      if (step === 'code') expect(given.hasTotp).toBe(true);
      if (step === 'passkey') expect(given.hasPasskey).toBe(true);
    }));
});
