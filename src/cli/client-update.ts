import { Command } from 'commander';
import { ClientUpdateService } from '../admin';
import { BY_COMMAND } from '../audit';
import { ClientChangesDto, ChangedClientDto, ClientParams } from '../clients';
import { validate } from '../platform';
import { type AppOptions, appSettingsIn, withAppOptions } from './app-options';
import { tenantOption, withTenant } from './command-context';
import { fields, jsonOption, type OutputOptions, print, warn } from './output';

export function clientUpdateCommand(): Command {
  const command = new Command('update')
    .description("change an app's settings, and print them; a list replaces the one before")
    .argument('<id>')
    .addOption(tenantOption());
  return withAppOptions(command)
    .option('--no-redirect-uri', 'let nobody sign in to it any more')
    .option('--no-post-logout-redirect-uri', 'return nowhere after a sign-out')
    .option('--no-backchannel-logout-uri', 'stop telling it of sign-outs')
    .option('--no-guard', 'stop guarding it, which ends its sessions')
    .option('--no-group', 'let every user sign in')
    .option('--no-api-access', 'withdraw API access, which ends its sessions')
    .option('--no-require-dpop', 'allow sessions that are not bound to a key')
    .option('--no-manage-users', 'stop it from managing users')
    .option('--no-allow', 'take its permission away, for good')
    .addOption(jsonOption())
    .action(
      async (
        id: string,
        options: OutputOptions & AppOptions & { tenant: string; allow: boolean },
      ) => {
        validate(ClientParams, { id });
        const changes = validate(ClientChangesDto, {
          ...appSettingsIn(options),
          allow: options.allow ? undefined : null,
        });
        const client = ChangedClientDto.from(
          await withTenant(options.tenant, (app, tenant) =>
            app.get(ClientUpdateService).update(tenant.id, id, changes, BY_COMMAND),
          ),
        );
        const shown = [
          'client_id',
          'name',
          'redirect_uris',
          'post_logout_redirect_uris',
          'backchannel_logout_uri',
          'guard',
          'allowed_groups',
          'api_access',
          'require_dpop',
          'manage_users',
          'allow',
        ] as const;
        print(options, client, fields(client, shown));
        warn(client.warnings);
      },
    );
}
