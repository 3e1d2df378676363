import { Injectable } from '@nestjs/common';
import type { Initiator } from '../../audit';
import type { Transaction } from '../../platform';
import type { AuthMethod } from '../../sessions';
import type { Tenant } from '../../tenants';
import { requiredFactor, type User } from '../../users';
import { PasskeyRepository } from '../passkeys/passkey.repository';
import { WebAuthnService } from '../passkeys/webauthn.service';
import { TotpService } from '../totp/totp.service';
import { decideNextStep, type NextStep } from './decide-next-step';

export interface SecondFactorFields {
  /** A TOTP or recovery code. */
  code?: string | null;
  /** A WebAuthn assertion. */
  passkey?: string;
}

/** The second factor of a sign-in or of sudo. `tx` must hold the user's lock. */
@Injectable()
export class SecondFactorService {
  constructor(
    private readonly totp: TotpService,
    private readonly webAuthn: WebAuthnService,
    private readonly passkeys: PasskeyRepository,
  ) {}

  /** Verifies and consumes whichever factor was sent. The list is empty if none was. */
  async verify(
    tx: Transaction,
    tenant: Tenant,
    user: User,
    { code, passkey }: SecondFactorFields,
    { from, by }: { from: 'known device' | 'stranger'; by: Initiator },
  ): Promise<AuthMethod[] | 'wrong_code' | 'wrong_passkey'> {
    if (passkey !== undefined) {
      const isRight = await this.webAuthn.verifyAndConsume(tx, tenant, user, passkey);
      return isRight ? ['passkey'] : 'wrong_passkey';
    }
    if (!code || !user.totpSecret) return [];
    const method = await this.totp.verifyAndConsume(tx, user, code, from, by);
    return method ? [method] : 'wrong_code';
  }

  async nextStep(
    tx: Transaction,
    { policy }: Tenant,
    user: User,
    methods: AuthMethod[],
    isTrustedDevice = false,
  ): Promise<NextStep> {
    const required = requiredFactor(policy, user);
    const hasPasskey = required !== undefined && (await this.passkeys.of(user, tx)).length > 0;
    const hasTotp = user.totpSecret !== null;
    return decideNextStep({ methods, required, hasTotp, hasPasskey, isTrustedDevice });
  }
}
