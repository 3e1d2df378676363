import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { AuditService, type Initiator } from '../audit';
import { ApiError, Clock, Database, type Sql, type Transaction } from '../platform';
import type { Tenant } from '../tenants';
import { isValidEmail, tidyEmail, withoutInvisibles } from './email-address';
import { PasswordHashService } from './password-hash.service';
import type { UserRef } from './user-lock.service';
import type { CredentialsDto } from './user.dto';
import { NO_SECOND_FACTOR, refOf, type Role, type User } from './user.entity';
import { UserRepository } from './user.repository';

@Injectable()
export class UsersService {
  constructor(
    private readonly users: UserRepository,
    private readonly passwords: PasswordHashService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  async get(ref: UserRef, sql?: Sql): Promise<User> {
    const user = await this.users.find(ref, sql);
    if (!user) throw new ApiError('user_not_found');
    return user;
  }

  /**
   * Creates an account for an operator, even if registration is closed. Its address counts as
   * confirmed.
   */
  async create(
    tenant: Tenant,
    credentials: CredentialsDto,
    role: Role,
    by: Initiator,
  ): Promise<User> {
    const user = { ...(await this.draft(tenant, credentials)), role, emailVerified: true };
    await this.database.transaction((tx) => this.insert(tx, user, by));
    return user;
  }

  /** Builds an account without storing it, since hashing is too slow to do in a transaction. */
  async draft(
    { id: tenantId, policy }: Tenant,
    { email, password, locale }: { email: string; password?: string; locale?: string | null },
  ): Promise<User> {
    return {
      id: randomUUID(),
      tenantId,
      email: await this.spellingToStore(tenantId, email),
      emailVerified: false,
      name: null,
      locale: locale ?? null,
      groups: [],
      providerGroups: [],
      passwordHash: password === undefined ? null : await this.passwords.hashNew(password, policy),
      passwordChangedAt: null,
      passwordResetRequired: false,
      role: 'user',
      disabled: false,
      countries: null,
      externalId: null,
      origin: null,
      createdAt: this.clock.now(),
      ...NO_SECOND_FACTOR,
    };
  }

  /**
   * Returns the tidied address, unless an account has this exact spelling. That spelling is then
   * kept, so that the caller's uniqueness check finds the account.
   */
  async spellingToStore(tenantId: string, email: string, sql?: Sql): Promise<string> {
    const tidy = tidyEmail(email);
    if (tidy === email) return email;
    if (!isValidEmail(tidy))
      throw ApiError.invalid({ field: 'email', message: 'must be an e-mail address' });
    const holder = await this.users.findByEmail(tenantId, email, sql);
    return holder?.email === email ? email : tidy;
  }

  /**
   * Call before mailing a link. Strips the invisible characters that version 0.1 allowed from an
   * unconfirmed address. Such an address may be undeliverable, yet it blocks the mailbox's owner
   * from registering.
   */
  async repairUnconfirmedEmail(tx: Transaction, user: User): Promise<User> {
    const email = withoutInvisibles(user.email);
    if (user.emailVerified || email === user.email || !isValidEmail(email)) return user;
    if ((await this.users.lockEmailAndFindOwner(tx, user.tenantId, email))?.id !== user.id)
      return user;
    await this.users.update(tx, user, { email });
    return { ...user, email };
  }

  async insert(tx: Transaction, user: User, by: Initiator): Promise<void> {
    if (await this.users.lockEmailAndFindOwner(tx, user.tenantId, user.email))
      throw new ApiError('email_taken');
    await this.users.insert(tx, user);
    const details = { role: user.role };
    await this.audit.record(tx, {
      type: 'user.registered',
      ...refOf(user),
      at: user.createdAt,
      by,
      details,
    });
  }

  async rename(tx: Transaction, user: User, name: string | null, by: Initiator): Promise<void> {
    if (name === user.name) return;
    await this.users.update(tx, user, { name });
    const at = this.clock.now();
    await this.audit.record(tx, { type: 'user.name_changed', ...refOf(user), at, by });
  }

  async setLocale(
    tx: Transaction,
    user: User,
    locale: string | null,
    by: Initiator,
  ): Promise<void> {
    if (locale === user.locale) return;
    await this.users.update(tx, user, { locale });
    const [at, details] = [this.clock.now(), { from: user.locale, to: locale }];
    await this.audit.record(tx, { type: 'user.locale_changed', ...refOf(user), at, by, details });
  }

  /** Call before a user is demoted, disabled or deleted. */
  async assertNotLastAdmin(tx: Transaction, leaving: User): Promise<void> {
    if (leaving.role !== 'admin' || leaving.disabled) return;
    // Without this lock, two admins could demote each other concurrently and leave none.
    await tx.lock('admins', leaving.tenantId);
    if (!(await this.users.hasOtherAdmin(tx, leaving))) throw new ApiError('last_admin');
  }
}
