import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { type PasskeyDto, type SignInMethod, SignInMethodRegistry } from '../../account';
import { AuditService, byUser, callerEvent, type Initiator } from '../../audit';
import { ApiError, type Caller, Clock, type Sql, type Transaction } from '../../platform';
import { CallerLockService } from '../../sessions';
import { type Tenant, TenantCacheService } from '../../tenants';
import { refOf, type User, UsersService } from '../../users';
import { WaysInService } from '../ways-in.service';
import type { NewPasskeyDto } from './passkey.dto';
import type { Passkey } from './passkey.entity';
import { PasskeyRepository } from './passkey.repository';
import { WebAuthnService } from './webauthn.service';

const MAX_PASSKEYS = 20;

/** Adds, lists, renames and removes an account's passkeys. */
@Injectable()
export class PasskeysService implements SignInMethod {
  constructor(
    private readonly passkeys: PasskeyRepository,
    private readonly webAuthn: WebAuthnService,
    private readonly waysIn: WaysInService,
    private readonly users: UsersService,
    private readonly lock: CallerLockService,
    private readonly tenants: TenantCacheService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
    registry: SignInMethodRegistry,
  ) {
    registry.register(this);
  }

  async list(user: User, sql?: Sql): Promise<{ passkeys: PasskeyDto[] }> {
    return { passkeys: (await this.passkeys.of(user, sql)).map(toDto) };
  }

  async creationOptions(caller: Caller): Promise<object> {
    const user = await this.users.get(caller);
    const existing = await this.withRoomForOneMore(user);
    return this.webAuthn.creationOptions(await this.tenants.byId(user.tenantId), user, existing);
  }

  async sudoOptions(caller: Caller): Promise<object> {
    const own = await this.passkeys.of(await this.users.get(caller));
    if (own.length === 0) throw new ApiError('passkey_not_found');
    return this.webAuthn.assertionOptions(caller.tenantId, own);
  }

  async add(caller: Caller, request: NewPasskeyDto): Promise<PasskeyDto> {
    const tenant = await this.tenants.byId(caller.tenantId);
    return this.lock.hold(caller, async (tx) =>
      this.create(tx, tenant, await this.users.get(caller, tx), request, byUser(caller)),
    );
  }

  /** `tx` must hold the user's lock. */
  async create(
    tx: Transaction,
    tenant: Tenant,
    user: User,
    request: NewPasskeyDto,
    by: Initiator,
  ): Promise<PasskeyDto> {
    await this.withRoomForOneMore(user, tx);
    const credential = await this.webAuthn.verifyCreation(tx, tenant, user, request.passkey);
    const at = this.clock.now();
    const passkey = credential && {
      ...credential,
      id: randomUUID(),
      ...refOf(user),
      name: request.name ?? by.source.device.info,
      addedInSession: by.sessionId ?? null,
      createdAt: at,
      lastUsedAt: null,
    };
    if (!passkey || !(await this.passkeys.insert(tx, passkey)))
      throw new ApiError('passkey_refused');
    const event = { ...refOf(user), sessionId: by.sessionId, at, by };
    await this.audit.record(tx, {
      type: 'user.passkey_added',
      ...event,
      details: { passkey_id: passkey.id },
    });
    return toDto(passkey);
  }

  rename(caller: Caller, id: string, name: string): Promise<PasskeyDto> {
    return this.lock.hold(caller, async (tx) => {
      const own = await this.passkeys.of(await this.users.get(caller, tx), tx);
      const passkey = own.find((each) => each.id === id);
      if (!passkey) throw new ApiError('passkey_not_found');
      await this.passkeys.update(tx, passkey, { name });
      const event = callerEvent('user.passkey_renamed', caller, this.clock.now());
      await this.audit.record(tx, { ...event, details: { passkey_id: id } });
      return toDto({ ...passkey, name });
    });
  }

  removeOwn(caller: Caller, id: string): Promise<void> {
    return this.lock.hold(caller, async (tx) => {
      const user = await this.users.get(caller, tx);
      if (!(await this.removeListed(tx, user, [id], byUser(caller))))
        throw new ApiError('passkey_not_found');
      await this.waysIn.assertWayInRemains(tx, user);
      await this.waysIn.assertFactorRemains(tx, user);
    });
  }

  /** Resolves to whether it removed any. `tx` must hold the user's lock. */
  async removeListed(tx: Transaction, user: User, ids: string[], by: Initiator): Promise<boolean> {
    const removed = (await this.passkeys.of(user, tx)).filter(({ id }) => ids.includes(id));
    await this.passkeys.delete(tx, removed);
    const event = {
      type: 'user.passkey_removed',
      ...refOf(user),
      at: this.clock.now(),
      by,
    } as const;
    await this.audit.record(
      tx,
      ...removed.map(({ id }) => ({ ...event, details: { passkey_id: id } })),
    );
    return removed.length > 0;
  }

  private async withRoomForOneMore(user: User, sql?: Sql): Promise<Passkey[]> {
    const existing = await this.passkeys.of(user, sql);
    if (existing.length < MAX_PASSKEYS) return existing;
    throw new ApiError('limit_reached', {
      detail: `An account can have ${MAX_PASSKEYS} passkeys. Remove one first.`,
    });
  }
}

function toDto({ id, name, isSynced, createdAt, lastUsedAt }: Passkey): PasskeyDto {
  return { id, name, is_synced: isSynced, created_at: createdAt, last_used_at: lastUsedAt };
}
