import { Injectable } from '@nestjs/common';
import { UserRepository } from '../../users';
import {
  type SignedIn,
  type SignInContext,
  type SignInProof,
  SignInService,
} from '../sign-in.service';
import { WebAuthnService } from './webauthn.service';

/** Signing in with a passkey, which names its own account. */
@Injectable()
export class PasskeySignInService {
  constructor(
    private readonly signIn: SignInService,
    private readonly webAuthn: WebAuthnService,
    private readonly users: UserRepository,
  ) {}

  logIn(assertion: string, context: SignInContext): Promise<SignedIn> {
    return this.signIn.countOutcome(this.attempt(assertion, context));
  }

  private async attempt(assertion: string, context: SignInContext): Promise<SignedIn> {
    const { tenant } = context;
    const passkey = await this.webAuthn.claimedBy(tenant.id, assertion);
    const user = passkey && (await this.users.find(passkey));
    if (!user) return this.signIn.fail('wrong_passkey', null, context);
    const proof: SignInProof = {
      method: 'passkey',
      // Verified under the lock, so that its counter cannot go backwards.
      isStillValid: (current, tx) => this.webAuthn.verifyAndConsume(tx, tenant, current, assertion),
      failure: 'wrong_passkey',
    };
    return this.signIn.complete(user, proof, context);
  }
}
