import { Injectable } from '@nestjs/common';
import { Interval } from '@nestjs/schedule';
import { AuditService, BY_SYSTEM, type Initiator } from '../../audit';
import { ApiError, Clock, Database, inBatches, JobRunnerService, MINUTE } from '../../platform';
import { UserLockService, UserRepository } from '../../users';
import { IdentitiesService } from './identities.service';
import { IdentityRepository } from './identity.repository';
import { ProviderLogoutService } from './provider-logout.service';
import type { Provider } from './provider.entity';
import { ProviderRepository } from './provider.repository';
import { ProvidersService } from './providers.service';

/** Deletes a provider with its sessions and identities, which may be too many for one transaction. */
@Injectable()
export class ProviderRemovalService {
  constructor(
    private readonly providers: ProvidersService,
    private readonly repository: ProviderRepository,
    private readonly logouts: ProviderLogoutService,
    private readonly identities: IdentitiesService,
    private readonly identityRepository: IdentityRepository,
    private readonly users: UserRepository,
    private readonly locks: UserLockService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly jobs: JobRunnerService,
    private readonly clock: Clock,
  ) {}

  /** Finishes deletions that a crash or an outage interrupted. */
  @Interval(MINUTE)
  scheduledRemoval(): void {
    this.jobs.run('provider-removal', async () => {
      for (const provider of await this.repository.beingDeleted())
        await this.finish(provider, BY_SYSTEM);
    });
  }

  /** Returns how many sessions it revoked. */
  async remove(tenantId: string, id: string, by: Initiator): Promise<number> {
    const provider = await this.providers.get(tenantId, id);
    await this.database.transaction(async (tx) => {
      if (!(await this.repository.update(tx, provider, { isDeleting: true })))
        throw new ApiError('provider_not_found');
      const details = { provider_id: id };
      await this.audit.record(tx, {
        type: 'provider.deleted',
        tenantId,
        at: this.clock.now(),
        by,
        details,
      });
    });
    return this.finish(provider, by);
  }

  private async finish(provider: Provider, by: Initiator): Promise<number> {
    const count = await this.logouts.endSessions(provider, {}, 'provider_deleted', by);
    await inBatches(() => this.unlinkBatch(provider, by));
    await this.database.transaction((tx) => this.repository.delete(tx, provider));
    return count;
  }

  private async unlinkBatch(provider: Provider, by: Initiator): Promise<number> {
    const batch = await this.identityRepository.batchAt(provider);
    for (const identity of batch.filter(({ groups }) => groups.length > 0)) {
      await this.locks.hold(identity, async (tx) => {
        const user = await this.users.find(identity, tx);
        if (user) await this.identities.delete(tx, user, [identity], by);
      });
    }
    await this.database.transaction((tx) => this.identityRepository.delete(tx, batch));
    return batch.length;
  }
}
