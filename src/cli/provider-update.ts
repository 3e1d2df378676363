import { Command } from 'commander';
import { BY_COMMAND } from '../audit';
import { Config, validate } from '../platform';
import { ProviderChangesDto, ProviderDto, ProviderParams, ProvidersService } from '../sign-in';
import { tenantOption, withTenant } from './command-context';
import { jsonOption } from './output';
import {
  printProvider,
  type ProviderOptions,
  providerSettingsIn,
  withProviderOptions,
} from './provider-options';

export function providerUpdateCommand(): Command {
  const command = new Command('update')
    .description("change a provider's settings; a list replaces the one before")
    .argument('<id>')
    .addOption(tenantOption());
  return withProviderOptions(command)
    .option('--no-restrict-to', 'let in any user of the provider')
    .option('--no-admit-users', 'make accounts only while registration is open')
    .option('--no-exclusive', 'let its users sign in other ways too')
    .option('--no-groups-claim', 'take no groups from it')
    .option('--no-scope', 'ask for no further scope')
    .addOption(jsonOption())
    .action(async (id: string, options: ProviderOptions) => {
      validate(ProviderParams, { id });
      const changes = validate(ProviderChangesDto, await providerSettingsIn(options));
      await withTenant(options.tenant, async (app, tenant) => {
        const provider = await app.get(ProvidersService).update(tenant.id, id, changes, BY_COMMAND);
        printProvider(options, ProviderDto.from(provider, app.get(Config).publicUrl));
      });
    });
}
