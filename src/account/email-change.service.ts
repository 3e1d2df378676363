import { Injectable } from '@nestjs/common';
import { AuditService, byUser, callerEvent, type Initiator } from '../audit';
import { AccountMailService, MailLinkService } from '../mail';
import {
  ApiError,
  bearerToken,
  type Caller,
  Clock,
  type RequestSource,
  type Transaction,
  withMinimumDuration,
} from '../platform';
import {
  CallerLockService,
  kindOf,
  SessionEndService,
  SessionQueryService,
  TokenVerificationService,
} from '../sessions';
import type { Tenant } from '../tenants';
import {
  emailKey,
  refOf,
  tidyEmail,
  type User,
  UserLockService,
  UserRepository,
  UsersService,
} from '../users';
import { hasExclusiveProvider } from './credential-list.dto';
import { SignInMethodRegistry } from './recovery/sign-in-method.registry';

/** Confirms and changes an account's e-mail address. */
@Injectable()
export class EmailChangeService {
  constructor(
    private readonly users: UsersService,
    private readonly repository: UserRepository,
    private readonly links: MailLinkService,
    private readonly mail: AccountMailService,
    private readonly locks: UserLockService,
    private readonly callerLock: CallerLockService,
    private readonly methods: SignInMethodRegistry,
    private readonly tokens: TokenVerificationService,
    private readonly sessionQuery: SessionQueryService,
    private readonly sessionEnd: SessionEndService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  resend(tenant: Tenant, email: string, source: RequestSource): Promise<void> {
    return withMinimumDuration(async () => {
      const found = await this.repository.findByEmail(tenant.id, email);
      if (!found || found.emailVerified || !(await this.mail.consumeRateLimit('confirm', found)))
        return;
      await this.locks.hold(refOf(found), async (tx) => {
        const user = await this.repository.find(refOf(found), tx);
        const cause = { by: byUser({ userId: null, source }), at: this.clock.now() };
        if (user?.email !== found.email) return;
        await this.mail.send(
          tx,
          'confirmAddress',
          await this.users.repairUnconfirmedEmail(tx, user),
          cause,
        );
      });
    });
  }

  /**
   * Does not say whether the new address is taken, to prevent account enumeration. Only someone who
   * follows the link mailed to that address finds out.
   */
  requestChange(caller: Caller, typed: string): Promise<void> {
    return this.callerLock.hold(caller, async (tx) => {
      const user = await this.users.get(caller, tx);
      const email = await this.users.spellingToStore(user.tenantId, typed, tx);
      if (isAddressOf(user, email))
        throw ApiError.invalid({
          field: 'email',
          message: 'is already the address of this account',
        });
      const moved = { ...user, email, emailVerified: false };
      if (!(await this.mail.consumeRateLimit('change-address', moved))) return;

      const event = callerEvent('user.email_change_requested', caller, this.clock.now());
      await this.audit.record(tx, event);
      // Void earlier links: a mistyped address may have sent one to a stranger.
      await this.links.void(tx, user, 'change-address');
      await this.mail.send(tx, 'confirmNewAddress', moved, event);
    });
  }

  /**
   * A stranger may have registered the address, and added a passkey or an identity (pre-hijacking).
   * So its first confirmation removes those, unless it comes from someone signed in to the account.
   */
  async confirm(
    token: string,
    source: RequestSource,
    authorization: string | undefined,
  ): Promise<{ tenantId: string; hasRemoved: boolean }> {
    const link = await this.links.find(token, 'confirm', 'change-address');
    const { tenantId, email } = link;
    const isSignedIn = (await this.accountIdOf(authorization, source)) === link.userId;

    return this.links.consume(link, async (tx, user) => {
      const event = {
        ...refOf(user),
        at: this.clock.now(),
        by: byUser({ userId: user.id, source }),
      };
      let hasRemoved = false;
      if (link.purpose === 'confirm') {
        if (email !== user.email) throw new ApiError('invalid_link');
        await this.audit.record(tx, { ...event, type: 'user.email_verified' });
        if (!user.emailVerified && !isSignedIn)
          hasRemoved = await this.removeUnproven(tx, user, event.by);
      } else {
        const holder = await this.repository.lockEmailAndFindOwner(tx, tenantId, email);
        if (holder && holder.id !== user.id) throw new ApiError('email_taken');
        await this.links.voidPending(tx, user);
        await this.audit.record(tx, { ...event, type: 'user.email_changed' });
        await this.mail.send(tx, 'addressChanged', user, event, (t) => [
          [t('mail.newAddress'), email],
        ]);
      }
      await this.links.void(tx, user, 'confirm');
      await this.repository.update(tx, user, { email, emailVerified: true });
      return { tenantId, hasRemoved };
    });
  }

  private async removeUnproven(tx: Transaction, user: User, by: Initiator): Promise<boolean> {
    // Removing that identity would strand its owner, or free them from the provider.
    if (hasExclusiveProvider(await this.methods.list(user, tx)))
      throw new ApiError('provider_required', {
        detail: 'Sign in with it, then use this link again.',
      });
    const hasRemoved = await this.methods.removeAllListed(tx, user, by);
    if (hasRemoved) await this.sessionEnd.end(tx, refOf(user), 'method_not_allowed', by);
    return hasRemoved;
  }

  /** The user whose live account session the header's token belongs to, if any. */
  private async accountIdOf(
    authorization: string | undefined,
    source: RequestSource,
  ): Promise<string | undefined> {
    try {
      const caller = await this.tokens.callerOf(bearerToken(authorization), source);
      const session = await this.sessionQuery.current(caller);
      return kindOf(session) === 'account' ? session.userId : undefined;
    } catch (error) {
      if (error instanceof ApiError && error.status < 500) return undefined;
      throw error;
    }
  }
}

/**
 * Whether `email` is already the account's address, in any spelling. If the stored address has
 * invisible characters, only an exact match counts, so that the user can change to the clean form.
 */
function isAddressOf(user: User, email: string): boolean {
  if (email === user.email) return true;
  return emailKey(email) === emailKey(user.email) && tidyEmail(user.email) === user.email;
}
