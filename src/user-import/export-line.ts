import type { SecretKey } from '../platform';
import { packRecoveryCodes, type User } from '../users';
import type { AccountRows } from './account-rows';

/** One line of an export. Nothing in it depends on this installation's keys. */
export function toExportLine(
  { user, identities, passkeys }: AccountRows,
  dataKey: SecretKey,
): string {
  const record = {
    latchkey: 1,
    id: user.id,
    external_id: user.externalId,
    origin: user.origin,
    email: user.email,
    email_verified: user.emailVerified,
    name: user.name,
    locale: user.locale,
    groups: user.groups,
    provider_groups: user.providerGroups,
    role: user.role,
    disabled: user.disabled,
    created_at: user.createdAt,
    countries: user.countries,
    password_hash: user.passwordHash,
    password_changed_at: user.passwordChangedAt,
    password_reset_required: user.passwordResetRequired,
    totp_secret: openTotpSecret(user, user.totpSecret, dataKey),
    pending_totp_secret: openTotpSecret(user, user.pendingTotpSecret, dataKey),
    totp_enabled_at: user.totpEnabledAt,
    totp_last_step: user.totpLastStep,
    recovery_codes: recoveryCodesOf(user, dataKey),
    recovery_codes_replaced_at: user.recoveryCodesReplacedAt,
    identities: identities.map((identity) => ({
      issuer: identity.issuer,
      subject: identity.subject,
      email: identity.email,
      created_at: identity.createdAt,
      last_used_at: identity.lastUsedAt,
    })),
    passkeys: passkeys.map((passkey) => ({
      credential_id: passkey.credentialId,
      public_key: passkey.publicKey.toString('base64url'),
      counter: passkey.counter,
      transports: passkey.transports,
      is_synced: passkey.isSynced,
      name: passkey.name,
      created_at: passkey.createdAt,
      last_used_at: passkey.lastUsedAt,
    })),
  };
  return `${JSON.stringify(record)}\n`;
}

function openTotpSecret({ id }: User, sealed: Buffer | null, dataKey: SecretKey): string | null {
  if (!sealed) return null;
  const secret = dataKey.open('totp', id, sealed);
  if (!secret) throw new Error(`The TOTP secret of user ${id} does not open under the data key.`);
  return secret.toString();
}

function recoveryCodesOf({ id, recoveryCodes }: User, dataKey: SecretKey): object | null {
  if (!recoveryCodes?.length) return null;
  const { key, madeFor, hashes } = packRecoveryCodes(dataKey, id, recoveryCodes);
  return { key: key.toString('base64url'), made_for: madeFor, hashes };
}
