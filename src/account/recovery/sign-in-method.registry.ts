import { Injectable } from '@nestjs/common';
import type { Initiator } from '../../audit';
import type { Sql, Transaction } from '../../platform';
import type { User } from '../../users';
import type { CredentialListDto } from '../credential-list.dto';

export interface TakeoverUndo {
  second_factor_removed: boolean;
  recovery_codes_removed: boolean;
  passkeys_removed?: number;
  identities_removed?: number;
}

/** The hooks that account recovery calls on each sign-in method. `tx` holds the user's lock. */
export interface SignInMethod {
  /**
   * Called after "This wasn't me". Undoes what an attacker may have set up since the alert, and
   * reports what it removed.
   */
  undoSince?(tx: Transaction, user: User, alertedAt: Date): Promise<Partial<TakeoverUndo>>;
  /**
   * Called when a password reset confirms the e-mail address for the first time. Removes what a
   * stranger who registered that address may have set up.
   */
  removeUnproven?(tx: Transaction, user: User, by: Initiator): Promise<void>;
  /** For a method of which an account can have several credentials. */
  list?(user: User, sql?: Sql): Promise<Partial<CredentialListDto>>;
  /** Removes those of the listed credentials that have these ids, even the last one. */
  removeListed?(tx: Transaction, user: User, ids: string[], by: Initiator): Promise<unknown>;
}

/** Each sign-in method registers itself in its constructor, and recovery calls all of them. */
@Injectable()
export class SignInMethodRegistry {
  readonly methods: SignInMethod[] = [];

  register(method: SignInMethod): void {
    this.methods.push(method);
  }

  async list(user: User, sql?: Sql): Promise<CredentialListDto> {
    const all: CredentialListDto = { passkeys: [], identities: [] };
    for (const method of this.methods) Object.assign(all, await method.list?.(user, sql));
    return all;
  }

  async removeListed(tx: Transaction, user: User, ids: string[], by: Initiator): Promise<void> {
    for (const method of this.methods) await method.removeListed?.(tx, user, ids, by);
  }

  /** Resolves to whether there was anything to remove. */
  async removeAllListed(tx: Transaction, user: User, by: Initiator): Promise<boolean> {
    const { passkeys, identities } = await this.list(user, tx);
    const ids = [...passkeys, ...identities].map(({ id }) => id);
    await this.removeListed(tx, user, ids, by);
    return ids.length > 0;
  }
}
