export {
  carriedEntryOf,
  type CarriedRecoveryCodes,
  packRecoveryCodes,
  unpackRecoveryCodes,
} from './carried-recovery-codes';
export {
  emailKey,
  isValidEmail,
  MAX_EMAIL_LENGTH,
  normaliseEmail,
  spellingsOf,
  tidyEmail,
  usableEmail,
} from './email-address';
export { FOREIGN_PREFIX, parseForeignHash, UnusableHashError } from './foreign-hash';
export { PasswordDecoyService } from './password-decoy.service';
export { isForeign, isSamePassword, PasswordHashService } from './password-hash.service';
export { ownsRequiredFactor, type RequiredFactor, requiredFactor } from './required-factor';
export { UserLockService, type UserRef } from './user-lock.service';
export {
  CredentialsDto,
  EmailField,
  EmailSearchField,
  LocaleField,
  PasswordField,
  UserDto,
} from './user.dto';
export {
  awaitsInvitation,
  groupsOf,
  NO_SECOND_FACTOR,
  refOf,
  type Role,
  ROLES,
  User,
} from './user.entity';
export { HAS_INVISIBLES, UserRepository, VISIBLE_EMAIL } from './user.repository';
export { UsersModule } from './users.module';
export { UsersService } from './users.service';
