import { Injectable } from '@nestjs/common';
import { byUser } from '../audit';
import type { Caller } from '../platform';
import { CallerLockService } from '../sessions';
import { type User, UsersService } from '../users';
import type { ProfileDto } from './account.dto';

@Injectable()
export class ProfileService {
  constructor(
    private readonly users: UsersService,
    private readonly lock: CallerLockService,
  ) {}

  change(caller: Caller, { name, locale }: ProfileDto): Promise<User> {
    return this.lock.hold(caller, async (tx) => {
      const user = await this.users.get(caller, tx);
      if (name !== undefined) await this.users.rename(tx, user, name, byUser(caller));
      if (locale !== undefined) await this.users.setLocale(tx, user, locale, byUser(caller));
      return this.users.get(caller, tx);
    });
  }
}
