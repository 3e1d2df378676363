import { Injectable } from '@nestjs/common';
import { ApiError, Database } from '../../platform';
import {
  type CredentialsDto,
  isForeign,
  isSamePassword,
  PasswordDecoyService,
  PasswordHashService,
  type User,
  UserRepository,
} from '../../users';
import {
  type SignedIn,
  type SignInContext,
  type SignInProof,
  SignInService,
} from '../sign-in.service';
import { LockoutService } from './lockout.service';

/** Signing in with an e-mail address and a password. */
@Injectable()
export class PasswordSignInService {
  constructor(
    private readonly signIn: SignInService,
    private readonly users: UserRepository,
    private readonly passwords: PasswordHashService,
    private readonly decoys: PasswordDecoyService,
    private readonly lockout: LockoutService,
    private readonly database: Database,
  ) {}

  logIn(credentials: CredentialsDto, context: SignInContext): Promise<SignedIn> {
    return this.signIn.countOutcome(this.attempt(credentials, context));
  }

  /** An unknown address takes the same steps as a wrong password, to prevent timing attacks. */
  private async attempt(
    { email, password }: CredentialsDto,
    context: SignInContext,
  ): Promise<SignedIn> {
    const { tenant } = context;
    if (!tenant.policy.allowPasswords) throw new ApiError('passwords_disabled');
    const user = await this.users.findByEmail(tenant.id, email);
    // An unconfirmed address counts as a failed attempt, to prevent account enumeration by
    // registering an address and then signing in with it.
    const isUnverified = tenant.policy.requireVerifiedEmail && user?.emailVerified === false;
    const verifyPassword = async (): Promise<boolean> => {
      const own = user?.passwordHash;
      if (own && (await this.passwords.matches(password, own)) && !isUnverified) return true;
      // Every failure looks up a decoy, needed or not, so that all take the same time.
      const decoy = await this.decoys.hashFor(tenant.id, email);
      if (!own) await this.passwords.matches(password, decoy);
      return false;
    };
    const isRight = await this.lockout.attempt(email, user, context, verifyPassword);

    if (!user) return this.signIn.fail('unknown_account', user, context);
    if (isUnverified) return this.signIn.fail('unverified_email', user, context);
    if (!isRight) return this.signIn.fail('wrong_password', user, context);
    await this.replaceForeignHash(user, password);
    const proof: SignInProof = {
      method: 'password',
      // Hashing is too slow to repeat under the user's lock, so check that the hash is unchanged.
      isStillValid: ({ passwordHash }) => isSamePassword(user.passwordHash, passwordHash),
      failure: 'wrong_password',
    };
    return this.signIn.complete(user, proof, context);
  }

  /** Not a change of password: it ends no session, records no event and sends no mail. */
  private async replaceForeignHash(user: User, password: string): Promise<void> {
    if (!user.passwordHash || !isForeign(user.passwordHash)) return;
    const rehashed = await this.passwords.rehash(password, user.passwordHash);
    await this.database.transaction((tx) => this.users.swapPasswordHash(tx, user, rehashed));
  }
}
