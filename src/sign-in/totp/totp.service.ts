import { Injectable } from '@nestjs/common';
import { Secret, TOTP } from 'otpauth';
import { AuditService, type Initiator } from '../../audit';
import { Clock, FailureLimitService, type Transaction } from '../../platform';
import type { AuthMethod } from '../../sessions';
import { DataKeyService } from '../../tokens';
import { carriedEntryOf, refOf, type User, UserRepository } from '../../users';
import { recoveryCodeCandidates } from './normalise-code';

const RECOVERY_CODES = 10;
const RECOVERY_CODE_BYTES = 10;

/** TOTP (RFC 6238, with the settings that every app supports) and recovery codes. */
@Injectable()
export class TotpService {
  constructor(
    private readonly users: UserRepository,
    private readonly dataKey: DataKeyService,
    private readonly limits: FailureLimitService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  newSecret(user: User, issuer: string): { secret: string; uri: string; sealed: Buffer } {
    const secret = new Secret({ size: 20 });
    return {
      secret: secret.base32,
      uri: new TOTP({ issuer, label: user.email, secret }).toString(),
      sealed: this.dataKey.key.seal('totp', user.id, Buffer.from(secret.base32)),
    };
  }

  newRecoveryCodes(user: User): { shown: string[]; stored: string[] } {
    const codes = Array.from(
      { length: RECOVERY_CODES },
      () => new Secret({ size: RECOVERY_CODE_BYTES }).base32,
    );
    return {
      shown: codes.map((code) => code.toLowerCase().replace(/.{4}(?!$)/g, '$&-')),
      stored: codes.map((code) => this.hashOf(user, code)),
    };
  }

  /**
   * The time step that a code is valid for. Allows one step either way, for clock skew and slow
   * typing.
   */
  stepOf(user: User, sealedSecret: Buffer, code: string): number | undefined {
    if (!/^\d{6}$/.test(code)) return undefined;
    const secret = this.dataKey.key.open('totp', user.id, sealedSecret);
    if (!secret) throw new Error('A TOTP secret does not open under the data key.');
    const totp = new TOTP({ secret: Secret.fromBase32(secret.toString()) });
    const timestamp = this.clock.millis();
    const delta = totp.validate({ token: code, timestamp, window: 1 });
    return delta === null ? undefined : totp.counter({ timestamp }) + delta;
  }

  /**
   * Verifies and consumes a code. Resolves to its kind, or to undefined if it is wrong. `tx` must
   * hold the user's lock, and `user` must have been read under it: that prevents replay.
   *
   * Failures are counted per user, in two counters. All sessions and known devices share one,
   * because anyone with the password can get any number of them. Unknown devices share the other,
   * so they cannot lock out the known ones. Only a new factor resets the counters. A new password
   * must not, or someone with access to the mailbox could guess without limit.
   */
  async verifyAndConsume(
    tx: Transaction,
    user: User,
    code: string,
    from: 'known device' | 'stranger',
    by: Initiator,
  ): Promise<AuthMethod | undefined> {
    const spent = this.changesIfCodeValid(user, code);
    const key = ['code', user.id, from, user.totpEnabledAt?.getTime()].join(' ');
    await this.limits.limitAttempt('login_failures', key, () =>
      Promise.resolve(spent !== undefined),
    );
    if (!spent) return undefined;

    await this.users.update(tx, user, spent);
    if (spent.recoveryCodes) {
      const details = { remaining: spent.recoveryCodes.length };
      await this.audit.record(tx, {
        type: 'user.recovery_code_used',
        ...refOf(user),
        at: this.clock.now(),
        by,
        details,
      });
    }
    return spent.recoveryCodes ? 'recovery_code' : 'totp';
  }

  private changesIfCodeValid(user: User, code: string): Partial<User> | undefined {
    const step = user.totpSecret ? this.stepOf(user, user.totpSecret, code) : undefined;
    if (step !== undefined)
      return step > (user.totpLastStep ?? 0) ? { totpLastStep: step } : undefined;

    const hashes = recoveryCodeCandidates(code).map(
      (reading) => carriedEntryOf(this.dataKey.key, user, reading) ?? this.hashOf(user, reading),
    );
    if (!user.recoveryCodes?.some((hash) => hashes.includes(hash))) return undefined;
    return { recoveryCodes: user.recoveryCodes.filter((hash) => !hashes.includes(hash)) };
  }

  private hashOf({ id }: User, code: string): string {
    return this.dataKey.key
      .mac('recovery-code', Buffer.from(`${id} ${code}`))
      .toString('base64url');
  }
}
