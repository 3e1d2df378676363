import { Command } from 'commander';
import { InvitationService, InviteUserDto, ManagedUserDto } from '../admin';
import { BY_COMMAND } from '../audit';
import { validate } from '../platform';
import { tenantOption, withTenant } from './command-context';
import { listIn, listOption, type ListValue } from './list-option';
import { jsonOption, type OutputOptions, print } from './output';

type Options = OutputOptions & {
  tenant: string;
  name?: string;
  group?: ListValue;
  locale?: string;
  admin?: boolean;
};

export function userInviteCommand(): Command {
  return new Command('invite')
    .description('make an account, and have the server mail a link with which to choose a way in')
    .argument('<email>')
    .addOption(tenantOption())
    .option('--name <name>', 'the name that apps are given')
    .addOption(listOption('--group <name>', 'a group to be in'))
    .option('--locale <language>', 'the language of the mail, like de')
    .option('--admin', 'make it an admin')
    .addOption(jsonOption())
    .action(async (email: string, options: Options) => {
      const { name, group, locale, admin } = options;
      const request = validate(InviteUserDto, {
        email,
        name,
        locale,
        groups: listIn(group),
        role: admin ? 'admin' : 'user',
      });
      const user = await withTenant(options.tenant, (app, tenant) =>
        app.get(InvitationService).invite(tenant.id, request, BY_COMMAND),
      );
      print(
        options,
        ManagedUserDto.from(user),
        `Invited ${user.email}. A running server sends the mail.`,
      );
    });
}
