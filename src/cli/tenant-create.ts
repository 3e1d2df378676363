import { Command } from 'commander';
import { BY_COMMAND } from '../audit';
import { validate } from '../platform';
import { NewTenantDto, TenantsService } from '../tenants';
import { withApp } from './command-context';
import { jsonOption, type OutputOptions, print } from './output';

export function tenantCreateCommand(): Command {
  return new Command('create')
    .description('create a tenant')
    .argument('<slug>')
    .addOption(jsonOption())
    .action(async (slug: string, options: OutputOptions) => {
      const request = validate(NewTenantDto, { slug });
      const { id, createdAt } = await withApp((app) =>
        app.get(TenantsService).create(request, BY_COMMAND),
      );
      print(options, { id, slug, created_at: createdAt }, `Created tenant ${slug} with id ${id}.`);
    });
}
