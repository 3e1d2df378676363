import { Command, Option } from 'commander';
import { BY_COMMAND } from '../audit';
import { Config, UsageError, validate } from '../platform';
import { NewProviderDto, PROVIDER_TYPES, ProviderDto, ProvidersService } from '../sign-in';
import { tenantOption, withTenant } from './command-context';
import { jsonOption } from './output';
import {
  printProvider,
  type ProviderOptions,
  providerSettingsIn,
  withProviderOptions,
} from './provider-options';

export function providerCreateCommand(): Command {
  const command = new Command('create')
    .description('add a provider to sign in with, and print the callback to register there')
    .argument('<id>')
    .addOption(tenantOption())
    .addOption(
      new Option('--type <type>', 'a preset, or any OpenID provider')
        .choices(PROVIDER_TYPES)
        .default('oidc'),
    )
    .option('--issuer <url>', 'a preset has its own');
  return withProviderOptions(command)
    .addOption(jsonOption())
    .action(async (id: string, options: ProviderOptions & { type: string; issuer?: string }) => {
      if (!options.clientSecretStdin)
        throw new UsageError("Pipe the provider's client secret in, with --client-secret-stdin.");
      const { type, issuer } = options;
      const request = validate(NewProviderDto, {
        id,
        type,
        issuer,
        ...(await providerSettingsIn(options)),
      });
      await withTenant(options.tenant, async (app, tenant) => {
        const provider = await app.get(ProvidersService).create(tenant.id, request, BY_COMMAND);
        printProvider(options, ProviderDto.from(provider, app.get(Config).publicUrl));
      });
    });
}
