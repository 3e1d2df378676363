import { Injectable } from '@nestjs/common';
import { AuditService, BY_COMMAND, type NewEvent } from '../audit';
import { BATCH_SIZE, Clock, Database, type Transaction } from '../platform';
import type { Tenant } from '../tenants';
import { DataKeyService } from '../tokens';
import { toAccountRows } from './account-rows';
import { AccountRowsRepository } from './account-rows.repository';
import { BatchReader } from './batch-reader';
import { type Arrival, type Decision, decideImport } from './decide-import';
import type { ImportOptions } from './import-options';
import { type Candidate, type Outcome, readUsers } from './read-users';
import { Taken } from './taken';

@Injectable()
export class UserImportService {
  constructor(
    private readonly accounts: AccountRowsRepository,
    private readonly dataKey: DataKeyService,
    private readonly audit: AuditService,
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  /**
   * Yields the outcome of each row, in order, once its batch is committed. A batch is one
   * transaction, so a killed import leaves whole accounts, which the next run skips.
   */
  async *run(
    tenant: Tenant,
    file: AsyncIterable<Buffer>,
    options: ImportOptions,
  ): AsyncGenerator<Outcome> {
    // A dry run stores nothing, so it must remember its earlier batches to find repeats.
    const remembered = options.dryRun ? new Taken() : undefined;
    let [imported, unconfirmed] = [0, 0];
    const reader = new BatchReader(readUsers(file, options, this.clock.now()));
    for (let batch = await reader.next(); batch.length > 0; batch = await reader.next()) {
      const taken = remembered ?? new Taken();
      const decisions = await this.importBatch(tenant.id, batch, taken, options, reader);
      for (const { arrival, ...outcome } of decisions) {
        if (arrival) imported++;
        if (arrival?.user.emailVerified === false) unconfirmed++;
        yield outcome;
      }
    }
    if (imported >= BATCH_SIZE && !options.dryRun) yield* this.refreshStatistics();
    if (unconfirmed > 0 && tenant.policy.requireVerifiedEmail) {
      const message = `The tenant requires confirmed addresses, so ${unconfirmed} of these users must confirm theirs before signing in.`;
      yield { result: 'note', messages: [message] };
    }
  }

  /** Without them, a sign-in may scan the whole of a tenant that was empty before. */
  private async *refreshStatistics(): AsyncGenerator<Outcome> {
    try {
      await this.accounts.refreshStatistics();
    } catch {
      const message =
        'The users are stored, but ANALYZE failed. Run `ANALYZE users` in PostgreSQL.';
      yield { result: 'note', messages: [message] };
    }
  }

  /** Imports take turns, since no index keeps two of them from storing the same link. */
  private importBatch(
    tenantId: string,
    batch: (Candidate | Outcome)[],
    taken: Taken,
    options: ImportOptions,
    reader: BatchReader<unknown>,
  ): Promise<Decision[]> {
    return this.database.withAdvisoryLock(['user-import'], async (tx) => {
      const users = batch.flatMap((entry) => ('user' in entry ? entry.user : []));
      await this.accounts.lockAndFindTaken(tx, tenantId, users, taken);
      const decisions = batch.map((entry): Decision =>
        'user' in entry ? decideImport(entry, taken, options) : entry,
      );
      const arrivals = decisions.flatMap(({ arrival }) => arrival ?? []);
      reader.readAhead();
      if (!options.dryRun && arrivals.length > 0) await this.store(tx, tenantId, arrivals, options);
      return decisions;
    });
  }

  private async store(
    tx: Transaction,
    tenantId: string,
    arrivals: Arrival[],
    { from }: ImportOptions,
  ): Promise<void> {
    const at = this.clock.now();
    await this.accounts.insert(
      tx,
      arrivals.map((arrival) => toAccountRows(arrival, tenantId, this.dataKey.key, at)),
    );

    // One event for the batch: one for each user would be a webhook for each user too.
    const event = { tenantId, at, by: BY_COMMAND };
    const promotions = arrivals
      .filter(({ user }) => user.role === 'admin')
      .map(({ id }): NewEvent => ({
        ...event,
        type: 'user.role_changed',
        userId: id,
        details: { role: 'admin' },
      }));
    const details = { source: from, count: arrivals.length };
    await this.audit.record(tx, { ...event, type: 'users.imported', details }, ...promotions);
  }
}
