import { Command } from 'commander';
import { Config } from '../platform';
import { ProviderDto, ProviderRepository } from '../sign-in';
import { tenantOption, withTenant } from './command-context';
import { jsonOption, type OutputOptions, print, table } from './output';

export function providerListCommand(): Command {
  return new Command('list')
    .description("list a tenant's providers")
    .addOption(tenantOption())
    .addOption(jsonOption())
    .action(async (options: OutputOptions & { tenant: string }) => {
      const providers = await withTenant(options.tenant, async (app, tenant) =>
        (await app.get(ProviderRepository).of(tenant.id)).map((provider) =>
          ProviderDto.from(provider, app.get(Config).publicUrl),
        ),
      );
      const rows = providers.map(({ id, type, name, callback_uri }) => ({
        id,
        type,
        name,
        callback_uri,
      }));
      print(options, { providers }, table(rows) || 'The tenant has no provider.');
    });
}
