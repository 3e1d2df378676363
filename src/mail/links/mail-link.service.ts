import { Injectable } from '@nestjs/common';
import {
  ApiError,
  Clock,
  DAY,
  HOUR,
  MINUTE,
  plus,
  randomToken,
  sha256,
  type Transaction,
} from '../../platform';
import { type User, UserLockService, UserRepository } from '../../users';
import { AccountUrlService } from './account-url.service';
import type { LinkPurpose, MailLink } from './mail-link.entity';
import { MailLinkRepository } from './mail-link.repository';

const KINDS: Record<LinkPurpose, { page: string; lifetime: number }> = {
  confirm: { page: '/verify-email', lifetime: DAY },
  'change-address': { page: '/verify-email', lifetime: DAY },
  reset: { page: '/reset-password', lifetime: HOUR },
  disown: { page: '/disown', lifetime: 7 * DAY },
  sudo: { page: '/confirm', lifetime: 15 * MINUTE },
  invitation: { page: '/invitation', lifetime: 7 * DAY },
  'sign-in': { page: '/sign-in-link', lifetime: 15 * MINUTE },
  rescue: { page: '/sign-in-link', lifetime: 15 * MINUTE },
};

/** The links that give access to the account. */
const PENDING: LinkPurpose[] = [
  'reset',
  'change-address',
  'sudo',
  'invitation',
  'sign-in',
  'rescue',
];

@Injectable()
export class MailLinkService {
  constructor(
    private readonly links: MailLinkRepository,
    private readonly users: UserRepository,
    private readonly locks: UserLockService,
    private readonly urls: AccountUrlService,
    private readonly clock: Clock,
  ) {}

  /** The token goes in the fragment, which no browser or mail scanner sends to a server. */
  async issue(tx: Transaction, purpose: LinkPurpose, user: User, at: Date): Promise<string> {
    const token = await this.issueToken(tx, purpose, user, at);
    return `${await this.urls.pageOf(user, KINDS[purpose].page)}#token=${token}`;
  }

  async issueToken(tx: Transaction, purpose: LinkPurpose, user: User, at: Date): Promise<string> {
    const { id: userId, tenantId, email, emailVerified } = user;
    const { lifetime } = KINDS[purpose];
    const token = randomToken();
    const link = { tenantId, userId, purpose, email, emailVerified, tokenHash: sha256(token) };
    await this.links.insert(tx, { ...link, createdAt: at, expiresAt: plus(at, lifetime) });
    return token;
  }

  /** Looks up a valid link without consuming it. Throws `invalid_link` if there is none. */
  async find(token: string, ...purposes: LinkPurpose[]): Promise<MailLink> {
    const link = await this.links.findUnexpired(sha256(token), purposes, this.clock.now());
    if (!link) throw new ApiError('invalid_link');
    await this.enabledUserOf(link);
    return link;
  }

  /**
   * Consumes the link and runs `work` under the user's lock. If `work` throws, the link stays
   * valid.
   */
  consume<T>(link: MailLink, work: (tx: Transaction, user: User) => Promise<T>): Promise<T> {
    return this.locks.hold(link, async (tx) => {
      if (!(await this.links.delete(tx, link))) throw new ApiError('invalid_link');
      return work(tx, await this.enabledUserOf(link, tx));
    });
  }

  /**
   * Call after a change of password or address. "This wasn't me" links stay valid, or an attacker
   * could void them by making such a change.
   */
  voidPending(tx: Transaction, user: User): Promise<void> {
    return this.void(tx, user, ...PENDING);
  }

  /**
   * Call when an account is disabled or enabled. "This wasn't me" links stay valid: an admin often
   * disables an account because it was taken over, and only that link restores the owner's address.
   */
  voidAllButAlerts(tx: Transaction, user: User): Promise<void> {
    return this.void(tx, user, ...PENDING, 'confirm');
  }

  void(tx: Transaction, { id }: User, ...purposes: LinkPurpose[]): Promise<void> {
    return this.links.deleteByPurpose(tx, id, purposes);
  }

  /** Voids the links of later alerts, which may have gone to the attacker's address. */
  voidAlertsAfter(tx: Transaction, link: MailLink): Promise<void> {
    return this.links.deleteAlertsAfter(tx, link);
  }

  /** No link of any kind works while its account is disabled. */
  private async enabledUserOf(link: MailLink, tx?: Transaction): Promise<User> {
    const user = await this.users.find(link, tx);
    if (!user) throw new ApiError('invalid_link');
    if (user.disabled) throw new ApiError('invalid_link', { detail: 'The account is disabled.' });
    return user;
  }
}
