import { type AuthMethod, isSecondFactor } from '../../sessions';
import type { RequiredFactor } from '../../users';

export function satisfies(methods: AuthMethod[], required: RequiredFactor): boolean {
  if (required === 'passkey') return methods.includes('passkey');
  return required === undefined || methods.some(isSecondFactor);
}

export interface Progress {
  /** Those that this sign-in has used so far. */
  methods: AuthMethod[];
  required: RequiredFactor;
  hasTotp: boolean;
  hasPasskey: boolean;
  isTrustedDevice: boolean;
}

export type NextStep = 'done' | 'code' | 'passkey' | 'enrol';

/**
 * What a sign-in still needs. `enrol` comes only when every factor that the account has is proved,
 * so a stolen password cannot enrol its way around one.
 */
export function decideNextStep(progress: Progress): NextStep {
  const { methods, required, hasTotp, hasPasskey, isTrustedDevice } = progress;
  if (methods.includes('passkey')) return 'done';
  if (required === 'passkey' && hasPasskey) return 'passkey';
  // A trusted device stands in for the user's own choice of a code, but not for the policy's.
  const maySkipCode = isTrustedDevice && required === undefined;
  if (hasTotp && !methods.some(isSecondFactor) && !maySkipCode) return 'code';
  if (satisfies(methods, required)) return 'done';
  return hasPasskey ? 'passkey' : 'enrol';
}
