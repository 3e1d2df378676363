import { Injectable } from '@nestjs/common';
import { Secrets } from '../platform';
import { emailKey } from './email-address';
import { UserRepository } from './user.repository';

/**
 * Imported hashes take longer or shorter to check than Latchkey's own, so one fixed decoy would
 * reveal which addresses have accounts. An address with no password borrows the hash of one of the
 * tenant's accounts instead. The choice is keyed and stable, so that repeated tries agree.
 */
@Injectable()
export class PasswordDecoyService {
  constructor(
    private readonly users: UserRepository,
    private readonly secrets: Secrets,
  ) {}

  /** It is someone's real hash: check it to spend the time, and ignore the result. */
  hashFor(tenantId: string, email: string): Promise<string | null> {
    const point = this.secrets.current.mac('decoy', Buffer.from(`${tenantId} ${emailKey(email)}`));
    return this.users.passwordHashAfter(tenantId, point.toString('hex', 0, 16));
  }
}
