import { randomUUID } from 'node:crypto';
import type { SecretKey } from '../platform';
import type { Identity, Passkey } from '../sign-in';
import { unpackRecoveryCodes, type User } from '../users';
import type { Arrival } from './decide-import';

/** The rows that make up one account. */
export interface AccountRows {
  user: User;
  identities: Identity[];
  passkeys: Passkey[];
}

export function toAccountRows(
  { id, externalId, user, links, passkeys }: Arrival,
  tenantId: string,
  dataKey: SecretKey,
  now: Date,
): AccountRows {
  const { native, totpSecret, createdAt = now } = user;
  const seal = (secret: string | undefined): Buffer | null =>
    secret ? dataKey.seal('totp', id, Buffer.from(secret)) : null;
  const codes = native?.recoveryCodes ? unpackRecoveryCodes(dataKey, id, native.recoveryCodes) : [];
  const owned = { tenantId, userId: id, addedInSession: null };
  return {
    user: {
      id,
      tenantId,
      email: user.email,
      emailVerified: user.emailVerified,
      name: user.name,
      locale: null,
      groups: user.groups,
      providerGroups: [],
      passwordHash: user.passwordHash,
      passwordChangedAt: null,
      passwordResetRequired: false,
      role: user.role,
      disabled: user.disabled,
      createdAt,
      origin: 'imported',
      countries: null,
      totpSecret: seal(totpSecret),
      pendingTotpSecret: seal(native?.pendingTotpSecret),
      totpEnabledAt: totpSecret ? now : null,
      totpLastStep: null,
      recoveryCodes: totpSecret ? codes : null,
      recoveryCodesReplacedAt: null,
      ...native?.columns,
      externalId,
    },
    identities: links.map((link) => ({
      ...owned,
      id: randomUUID(),
      providerId: null,
      issuer: link.issuer,
      subject: link.subject,
      email: link.email ?? null,
      groups: [],
      createdAt: link.createdAt ?? now,
      lastUsedAt: link.lastUsedAt ?? null,
    })),
    passkeys: passkeys.map((passkey) => ({ ...passkey, ...owned, id: randomUUID() })),
  };
}
