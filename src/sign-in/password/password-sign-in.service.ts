import { Injectable } from '@nestjs/common';
import { ApiError } from '../../platform';
import { type CredentialsDto, PasswordHashService, UserRepository } from '../../users';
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
    private readonly lockout: LockoutService,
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
    const verifyPassword = async (): Promise<boolean> =>
      (await this.passwords.matches(password, user?.passwordHash)) && !isUnverified;
    const isRight = await this.lockout.attempt(email, user, context, verifyPassword);

    if (!user) return this.signIn.fail('unknown_account', user, context);
    if (isUnverified) return this.signIn.fail('unverified_email', user, context);
    if (!isRight) return this.signIn.fail('wrong_password', user, context);
    const proof: SignInProof = {
      method: 'password',
      // Hashing is too slow to repeat under the user's lock, so check that the hash is unchanged.
      isStillValid: ({ passwordHash }) => passwordHash === user.passwordHash,
      failure: 'wrong_password',
    };
    return this.signIn.complete(user, proof, context);
  }
}
