import type { Audience, Policy } from '../tenants';
import type { User } from './user.entity';

export type RequiredFactor = 'passkey' | 'second_factor' | undefined;

export function requiredFactor(policy: Policy, { role }: Pick<User, 'role'>): RequiredFactor {
  const applies = (audience: Audience): boolean =>
    audience === 'everyone' || (audience === 'admins' && role === 'admin');
  if (applies(policy.requirePasskey)) return 'passkey';
  return applies(policy.requireSecondFactor) ? 'second_factor' : undefined;
}

export function ownsRequiredFactor(policy: Policy, user: User, hasPasskey: boolean): boolean {
  const required = requiredFactor(policy, user);
  if (required === undefined || hasPasskey) return true;
  return required === 'second_factor' && user.totpSecret !== null;
}
