import { Core1797811200000 } from './1797811200000-core';
import { Services1797814800000 } from './1797814800000-services';
import { AccountProtection1797861600000 } from './1797861600000-account-protection';
import { MailErasures1798009200000 } from './1798009200000-mail-erasures';
import { EmailIndexes1798009260000 } from './1798009260000-email-indexes';
import { RecoveryCodeReplacement1798009500000 } from './1798009500000-recovery-code-replacement';
import { RetainedOpaqueTokens1798009560000 } from './1798009560000-retained-opaque-tokens';
import { PasswordChangeTime1798009620000 } from './1798009620000-password-change-time';
import { SessionKinds1798106400000 } from './1798106400000-session-kinds';
import { Apps1798122000000 } from './1798122000000-apps';
import { GuardedApps1798125600000 } from './1798125600000-guarded-apps';
import { PasskeysAndProviders1798138800000 } from './1798138800000-passkeys-and-providers';
import { ImportedUsers1798142400000 } from './1798142400000-imported-users';
import { Webhooks1798146000000 } from './1798146000000-webhooks';
import { DeviceKeys1798149600000 } from './1798149600000-device-keys';
import { BrandAndLanguages1798153200000 } from './1798153200000-brand-and-languages';
import { UserManagers1798156800000 } from './1798156800000-user-managers';

/** In order. A migration that has been released is never edited: add another. */
export const MIGRATIONS = [
  Core1797811200000,
  Services1797814800000,
  AccountProtection1797861600000,
  MailErasures1798009200000,
  EmailIndexes1798009260000,
  RecoveryCodeReplacement1798009500000,
  RetainedOpaqueTokens1798009560000,
  PasswordChangeTime1798009620000,
  SessionKinds1798106400000,
  Apps1798122000000,
  GuardedApps1798125600000,
  PasskeysAndProviders1798138800000,
  ImportedUsers1798142400000,
  Webhooks1798146000000,
  DeviceKeys1798149600000,
  BrandAndLanguages1798153200000,
  UserManagers1798156800000,
];
