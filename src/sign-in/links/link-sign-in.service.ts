import { Injectable } from '@nestjs/common';
import { AuditService, byUser, type Initiator } from '../../audit';
import { type MailLink, MailLinkRepository, MailLinkService } from '../../mail';
import { ApiError, Clock, type RequestSource } from '../../platform';
import { refOf, UserLockService, type UserRef, UserRepository, UsersService } from '../../users';
import {
  type SignedIn,
  type SignInContext,
  type SignInProof,
  SignInService,
} from '../sign-in.service';

/** Signing in with a single-use link, for someone who must then set up a way in of their own. */
@Injectable()
export class LinkSignInService {
  constructor(
    private readonly signIn: SignInService,
    private readonly users: UsersService,
    private readonly repository: UserRepository,
    private readonly links: MailLinkService,
    private readonly linkRepository: MailLinkRepository,
    private readonly locks: UserLockService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /** Resolves to a URL that signs the user in, whatever the policy. It enables a disabled account. */
  issueRescueLink(ref: UserRef, by: Initiator): Promise<string> {
    return this.locks.hold(ref, async (tx) => {
      const [user, at] = [await this.users.get(ref, tx), this.clock.now()];
      if (user.disabled) {
        await this.repository.update(tx, user, { disabled: false });
        await this.links.voidAllButAlerts(tx, user);
        await this.audit.record(tx, { type: 'user.enabled', ...ref, at, by });
      }
      await this.audit.record(tx, { type: 'user.sign_in_link_issued', ...ref, at, by });
      return this.links.issue(tx, 'rescue', user, at);
    });
  }

  logIn(token: string, context: SignInContext): Promise<SignedIn> {
    return this.signIn.countOutcome(this.attempt(token, context));
  }

  private async attempt(token: string, context: SignInContext): Promise<SignedIn> {
    const link = await this.links.find(token, 'invitation', 'sign-in', 'rescue');
    if (link.tenantId !== context.tenant.id) throw new ApiError('invalid_link');
    if (link.purpose === 'invitation') await this.confirmAddress(link, context.source);
    const proof: SignInProof = {
      method: 'link',
      isRescue: link.purpose === 'rescue',
      isStillValid: (_user, tx) => this.linkRepository.isPending(tx, link),
      failure: 'stale_link',
      onOpened: async (tx) => {
        await this.linkRepository.delete(tx, link);
        const user = await this.users.get(link, tx);
        // After "This wasn't me", a rescue stands in for the reset, and so drops the password too.
        if (user.passwordResetRequired)
          await this.repository.update(tx, user, {
            passwordResetRequired: false,
            passwordHash: null,
          });
      },
    };
    return this.signIn.complete(await this.users.get(link), proof, context);
  }

  /** Nobody can have added anything to an invited account before this, so nothing is removed. */
  private confirmAddress(link: MailLink, source: RequestSource): Promise<void> {
    return this.locks.hold(link, async (tx) => {
      const user = await this.users.get(link, tx);
      if (user.email !== link.email) throw new ApiError('invalid_link');
      if (user.emailVerified) return;
      await this.repository.update(tx, user, { emailVerified: true });
      const event = {
        ...refOf(user),
        at: this.clock.now(),
        by: byUser({ userId: user.id, source }),
      };
      await this.audit.record(tx, { type: 'user.email_verified', ...event });
    });
  }
}
