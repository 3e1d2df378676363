import { Command } from 'commander';
import { inspect } from 'node:util';
import { ApiError, diagnosisOf, UsageError, VERSION } from '../platform';
import { cleanupCommand } from './cleanup';
import { clientCreateCommand } from './client-create';
import { clientDeleteCommand } from './client-delete';
import { clientListCommand } from './client-list';
import { clientProxyConfigCommand } from './client-proxy-config';
import { clientSecretCommand } from './client-secret';
import { clientUpdateCommand } from './client-update';
import { doctorCommand } from './doctor';
import { keysListCommand } from './keys-list';
import { keysRotateCommand } from './keys-rotate';
import { migrateCommand } from './migrate';
import { providerCreateCommand } from './provider-create';
import { providerDeleteCommand } from './provider-delete';
import { providerListCommand } from './provider-list';
import { providerUpdateCommand } from './provider-update';
import { serveCommand } from './serve';
import { tenantBrandCommand } from './tenant-brand';
import { tenantCreateCommand } from './tenant-create';
import { tenantListCommand } from './tenant-list';
import { userCreateCommand } from './user-create';
import { userExportCommand } from './user-export';
import { userImportCommand } from './user-import';
import { userInviteCommand } from './user-invite';
import { userLogoutCommand } from './user-logout';
import { userRescueCommand } from './user-rescue';
import { userUpdateCommand } from './user-update';
import { webhookCreateCommand } from './webhook-create';
import { webhookDeleteCommand } from './webhook-delete';
import { webhookDeliveriesCommand } from './webhook-deliveries';
import { webhookListCommand } from './webhook-list';
import { webhookReplayCommand } from './webhook-replay';
import { webhookSecretCommand } from './webhook-secret';
import { webhookTestCommand } from './webhook-test';
import { webhookUpdateCommand } from './webhook-update';

export async function run(argv: string[]): Promise<void> {
  const program = new Command('latchkey')
    .description('A sign-in and session server. Settings come from the environment and from .env.')
    .version(VERSION)
    .addCommand(serveCommand())
    .addCommand(doctorCommand())
    .addCommand(migrateCommand())
    .addCommand(cleanupCommand())
    .addCommand(
      group(
        'user',
        'manage accounts',
        userCreateCommand(),
        userInviteCommand(),
        userUpdateCommand(),
        userLogoutCommand(),
        userRescueCommand(),
        userImportCommand(),
        userExportCommand(),
      ),
    )
    .addCommand(
      group(
        'tenant',
        'manage tenants',
        tenantCreateCommand(),
        tenantListCommand(),
        tenantBrandCommand(),
      ),
    )
    .addCommand(
      group(
        'client',
        'manage clients',
        clientCreateCommand(),
        clientListCommand(),
        clientUpdateCommand(),
        clientProxyConfigCommand(),
        clientSecretCommand(),
        clientDeleteCommand(),
      ),
    )
    .addCommand(
      group(
        'provider',
        'manage the providers that users sign in with',
        providerCreateCommand(),
        providerListCommand(),
        providerUpdateCommand(),
        providerDeleteCommand(),
      ),
    )
    .addCommand(
      group(
        'webhook',
        'manage webhooks',
        webhookCreateCommand(),
        webhookListCommand(),
        webhookUpdateCommand(),
        webhookSecretCommand(),
        webhookTestCommand(),
        webhookDeliveriesCommand(),
        webhookReplayCommand(),
        webhookDeleteCommand(),
      ),
    )
    .addCommand(group('keys', 'manage signing keys', keysListCommand(), keysRotateCommand()));
  try {
    await program.parseAsync(argv);
  } catch (error) {
    // Exit explicitly: a hung connection may still be open, and would keep the process alive.
    process.stderr.write(`latchkey: ${explain(error)}\n`, () => process.exit(1));
  }
}

function group(name: string, description: string, ...commands: Command[]): Command {
  return commands.reduce(
    (parent, command) => parent.addCommand(command),
    new Command(name).description(description),
  );
}

function explain(error: unknown): string {
  if (error instanceof ApiError && error.code === 'unavailable') {
    return (
      diagnosisOf(error) ??
      'The database stopped answering. Check that it is running, and try again.'
    );
  }
  if (error instanceof ApiError) return error.errors ? error.detail : error.message;
  if (error instanceof UsageError) return error.message;
  // Print only the stack: a database error's other fields contain the query's parameters.
  return error instanceof Error ? (error.stack ?? error.message) : inspect(error);
}
