import { Injectable } from '@nestjs/common';
import { type SignInMethod, SignInMethodRegistry, type TakeoverUndo } from '../account';
import { BY_SYSTEM } from '../audit';
import { DAY, plus, type Transaction } from '../platform';
import type { User } from '../users';
import { PasskeyRepository } from './passkeys/passkey.repository';
import { IdentitiesService } from './providers/identities.service';
import { IdentityRepository } from './providers/identity.repository';

interface Credential {
  createdAt: Date;
  addedInSession: string | null;
}

/**
 * After "This wasn't me", removes the passkeys and identities added since the alert. Whatever else
 * their sessions had added that day goes too, so it does not matter which of those alerts the owner used.
 */
@Injectable()
export class TakeoverUndoService implements SignInMethod {
  constructor(
    private readonly passkeys: PasskeyRepository,
    private readonly identityRepository: IdentityRepository,
    private readonly identities: IdentitiesService,
    registry: SignInMethodRegistry,
  ) {
    registry.register(this);
  }

  async undoSince(tx: Transaction, user: User, alertedAt: Date): Promise<Partial<TakeoverUndo>> {
    const allPasskeys = await this.passkeys.of(user, tx);
    const allIdentities = await this.identityRepository.of(user, tx);
    const isNew = ({ createdAt }: Credential): boolean => createdAt >= alertedAt;
    const sessions = [...allPasskeys, ...allIdentities]
      .filter(isNew)
      .flatMap(({ addedInSession }) => addedInSession ?? []);
    const isSuspect = (credential: Credential): boolean =>
      isNew(credential) ||
      (sessions.includes(credential.addedInSession ?? '') &&
        credential.createdAt > plus(alertedAt, -DAY));

    const [passkeys, identities] = [allPasskeys.filter(isSuspect), allIdentities.filter(isSuspect)];
    await this.passkeys.delete(tx, passkeys);
    await this.identities.delete(tx, user, identities, BY_SYSTEM);
    return {
      ...(passkeys.length > 0 && { passkeys_removed: passkeys.length }),
      ...(identities.length > 0 && { identities_removed: identities.length }),
    };
  }
}
