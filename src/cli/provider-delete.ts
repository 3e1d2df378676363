import { Command } from 'commander';
import { BY_COMMAND } from '../audit';
import { validate } from '../platform';
import { ProviderParams, ProviderRemovalService } from '../sign-in';
import { tenantOption, withTenant } from './command-context';
import { counted, jsonOption, type OutputOptions, print } from './output';

export function providerDeleteCommand(): Command {
  return new Command('delete')
    .description('delete a provider with its identities, and end the sessions that it began')
    .argument('<id>')
    .addOption(tenantOption())
    .addOption(jsonOption())
    .action(async (id: string, options: OutputOptions & { tenant: string }) => {
      validate(ProviderParams, { id });
      const count = await withTenant(options.tenant, (app, tenant) =>
        app.get(ProviderRemovalService).remove(tenant.id, id, BY_COMMAND),
      );
      print(
        options,
        { revoked_count: count },
        `Deleted ${id}, and revoked ${counted(count, 'session')}.`,
      );
    });
}
