import { Command } from 'commander';
import { BY_COMMAND } from '../audit';
import { validate } from '../platform';
import { CredentialsDto, UserDto, UsersService } from '../users';
import { tenantOption, withTenant } from './command-context';
import { jsonOption, type OutputOptions, print } from './output';
import { passwordFromTerminal, secretFromStdin } from './read-password';

interface Options extends OutputOptions {
  admin?: boolean;
  tenant: string;
  passwordStdin?: boolean;
}

export function userCreateCommand(): Command {
  return new Command('create')
    .description('create an account, even while registration is closed')
    .argument('<email>')
    .option('--admin', 'make it an admin')
    .addOption(tenantOption())
    .option('--password-stdin', 'read the password from standard input, not from a prompt')
    .addOption(jsonOption())
    .action(async (email: string, options: Options) => {
      const password = await (options.passwordStdin ? secretFromStdin() : passwordFromTerminal());
      const credentials = validate(CredentialsDto, { email, password });
      const user = await withTenant(options.tenant, (app, tenant) =>
        app
          .get(UsersService)
          .create(tenant, credentials, options.admin ? 'admin' : 'user', BY_COMMAND),
      );
      print(options, UserDto.from(user), `Created ${user.role} ${user.email} with id ${user.id}.`);
    });
}
