export { emailKey, tidyEmail, usableEmail } from './email-address';
export { PasswordHashService } from './password-hash.service';
export { UserLockService, type UserRef } from './user-lock.service';
export { CredentialsDto, EmailField, EmailSearchField, PasswordField, UserDto } from './user.dto';
export { groupsOf, NO_SECOND_FACTOR, refOf, type Role, ROLES, User } from './user.entity';
export { UserRepository } from './user.repository';
export { UsersModule } from './users.module';
export { UsersService } from './users.service';
