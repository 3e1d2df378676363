import type { Command } from 'commander';
import type { ProviderDto } from '../sign-in';
import { listIn, listOption, type ListValue } from './list-option';
import { fields, type OutputOptions, print } from './output';
import { secretFromStdin } from './read-password';

export interface ProviderOptions extends OutputOptions {
  tenant: string;
  name?: string;
  clientId?: string;
  clientSecretStdin?: boolean;
  scope?: ListValue;
  groupsClaim?: string | false;
  restrictTo?: ListValue;
  admitUsers?: boolean;
  exclusive?: boolean;
}

/** The options that `provider create` and `provider update` share. */
export function withProviderOptions(command: Command): Command {
  return command
    .option('--name <name>', 'users see "Continue with" and this')
    .option('--client-id <id>', "Latchkey's client id at the provider")
    .option('--client-secret-stdin', 'read its secret from standard input')
    .addOption(
      listOption(
        '--restrict-to <name>',
        'a domain, organisation or directory that a user must be in',
      ),
    )
    .option('--admit-users', 'make accounts even while registration is closed')
    .option('--exclusive', 'its users can sign in no other way')
    .option('--groups-claim <claim>', 'the claim that holds groups; teams for GitHub')
    .addOption(listOption('--scope <scope>', 'a further scope to ask for'));
}

export async function providerSettingsIn(options: ProviderOptions): Promise<object> {
  return {
    name: options.name,
    client_id: options.clientId,
    client_secret: options.clientSecretStdin ? await secretFromStdin() : undefined,
    scopes: listIn(options.scope),
    groups_claim: options.groupsClaim === false ? null : options.groupsClaim,
    restrict_to: listIn(options.restrictTo),
    admit_users: options.admitUsers,
    exclusive: options.exclusive,
  };
}

export function printProvider(options: OutputOptions, provider: ProviderDto): void {
  const settings = [
    'name',
    'issuer',
    'restrict_to',
    'admit_users',
    'exclusive',
    'groups_claim',
  ] as const;
  print(
    options,
    provider,
    fields(provider, ['id', ...settings, 'callback_uri', 'backchannel_logout_uri']),
  );
}
