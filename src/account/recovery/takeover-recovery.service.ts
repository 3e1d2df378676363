import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { AuditService, BY_SYSTEM, byUser } from '../../audit';
import { KnownDeviceService } from '../../devices';
import { AccountMailService, type MailLink, MailLinkService } from '../../mail';
import { ApiError, Clock, type RequestSource, type Transaction } from '../../platform';
import { SessionEndService } from '../../sessions';
import { refOf, type User, UserRepository } from '../../users';
import { hasExclusiveProvider } from '../credential-list.dto';
import { AccountHoldService } from './account-hold.service';
import { SignInMethodRegistry } from './sign-in-method.registry';

/** Handles an alert's "This wasn't me" link: returns the account to the alert's recipient. */
@Injectable()
export class TakeoverRecoveryService {
  constructor(
    private readonly users: UserRepository,
    private readonly registry: SignInMethodRegistry,
    private readonly holds: AccountHoldService,
    private readonly links: MailLinkService,
    private readonly mail: AccountMailService,
    private readonly sessionEnd: SessionEndService,
    private readonly devices: KnownDeviceService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /** Sends no alert, because that would give the attacker a "This wasn't me" link of their own. */
  async disown(
    token: string,
    source: RequestSource,
  ): Promise<{ tenantId: string; isHeld: boolean }> {
    const link = await this.links.find(token, 'disown');
    return this.links.consume(link, async (tx, user) => {
      const [ref, at, by] = [refOf(user), this.clock.now(), byUser({ userId: user.id, source })];
      const wasMoved = user.email !== link.email;
      if (wasMoved) await this.releaseEmail(tx, link, at);

      const changes: Partial<User> = {
        countries: [],
        ...(wasMoved && { email: link.email, emailVerified: link.emailVerified }),
      };
      // End the sessions before updating the user, to avoid a deadlock: a concurrent revocation may
      // hold a session's row while it waits for the user's row.
      await this.sessionEnd.end(tx, ref, 'disowned', by);
      await this.users.update(tx, user, changes);
      await this.devices.forgetAll(tx, ref);
      await this.links.voidPending(tx, user);
      await this.links.voidAlertsAfter(tx, link);

      const wasTied = hasExclusiveProvider(await this.registry.list(user, tx));
      const details = {
        address_restored: wasMoved,
        second_factor_removed: false,
        recovery_codes_removed: false,
      };
      // `PasswordChangeService` locks every method until a reset. The others remove a thief's additions.
      for (const method of this.registry.methods) {
        Object.assign(details, await method.undoSince?.(tx, user, link.createdAt));
      }
      await this.audit.record(tx, { type: 'user.disowned', ...ref, at, by, details });

      const isHeld = wasTied && !hasExclusiveProvider(await this.registry.list(user, tx));
      if (isHeld) await this.holds.hold(tx, user);
      else await this.mail.send(tx, 'resetAfterDisowning', { ...user, ...changes }, { at, by });
      return { tenantId: link.tenantId, isHeld };
    });
  }

  /**
   * Frees the address that is being restored. An attacker may have registered it to block the
   * recovery, but cannot have confirmed it. That account gets a placeholder address instead of
   * being deleted, in case it is legitimate.
   */
  private async releaseEmail(tx: Transaction, link: MailLink, at: Date): Promise<void> {
    const { tenantId, email } = link;
    const squatter = await this.users.lockEmailAndFindOwner(tx, tenantId, email);
    if (!squatter || squatter.id === link.userId) return;
    // An older account with another spelling of the address already coexisted with this one, so it
    // can keep its address.
    if (squatter.email !== email && squatter.createdAt < link.createdAt) return;
    if (squatter.emailVerified) {
      const detail =
        'Another account has confirmed this address. Move or delete that one, then use this link again.';
      throw new ApiError('email_taken', { detail });
    }
    // The placeholder is random, because an attacker could register a predictable one first.
    await this.users.update(tx, squatter, { email: `${randomUUID()}@displaced.invalid` });
    await this.links.void(tx, squatter, 'confirm', 'reset');
    await this.audit.record(tx, {
      type: 'user.email_changed',
      ...refOf(squatter),
      at,
      by: BY_SYSTEM,
    });
  }
}
