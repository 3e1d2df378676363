import { Command } from 'commander';
import { ClientPageDto, ClientRepository } from '../clients';
import { tenantOption, withTenant } from './command-context';
import { jsonOption, type OutputOptions, print, table } from './output';

const ALL = { limit: 2 ** 30 };

export function clientListCommand(): Command {
  return new Command('list')
    .description("list a tenant's clients")
    .addOption(tenantOption())
    .addOption(jsonOption())
    .action(async (options: OutputOptions & { tenant: string }) => {
      const page = await withTenant(options.tenant, (app, tenant) =>
        app.get(ClientRepository).page(tenant.id, ALL),
      );
      const { clients } = ClientPageDto.from(page);
      const hasNames = clients.some((client) => client.name);
      const rows = clients.map((client) => ({
        client_id: client.client_id,
        kind: kindOf(client),
        created_at: client.created_at,
        ...(hasNames && { name: client.name }),
      }));
      print(options, { clients }, table(rows));
    });
}

function kindOf(client: ClientPageDto['clients'][number]): string {
  if (client.built_in) return 'built-in';
  if (client.guard) return client.allow ?? 'guarded';
  if (client.manage_users) return [client.allow ?? [], 'manage-users'].flat().join(',');
  return client.public ? 'public' : (client.allow ?? 'app');
}
