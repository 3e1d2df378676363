import { Injectable } from '@nestjs/common';
import { AuditService, BY_COMMAND } from '../audit';
import { Clock } from '../platform';
import { DataKeyService } from '../tokens';
import { AccountRowsRepository } from './account-rows.repository';
import { toExportLine } from './export-line';

@Injectable()
export class UserExportService {
  constructor(
    private readonly accounts: AccountRowsRepository,
    private readonly dataKey: DataKeyService,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  /** Yields a line for each user, in batches. The event comes first, so that no secret leaves unrecorded. */
  async *run(tenantId: string): AsyncGenerator<string[]> {
    const at = this.clock.now();
    await this.audit.recordStandalone({ type: 'users.exported', tenantId, at, by: BY_COMMAND });
    let after: string | undefined;
    do {
      const batch = await this.accounts.batchAfter(tenantId, after);
      yield batch.map((account) => toExportLine(account, this.dataKey.key));
      after = batch.at(-1)?.user.id;
    } while (after);
  }
}
