import { Command } from 'commander';
import { BY_COMMAND } from '../audit';
import { LinkSignInService } from '../sign-in';
import { tenantOption } from './command-context';
import { jsonOption, type OutputOptions, print } from './output';
import { withUser } from './with-user';

export function userRescueCommand(): Command {
  return new Command('rescue')
    .description(
      'enable a locked-out user, and print a link that signs them in whatever the policy',
    )
    .argument('<email>')
    .addOption(tenantOption())
    .addOption(jsonOption())
    .action(async (email: string, options: OutputOptions & { tenant: string }) => {
      const url = await withUser(options.tenant, email, (app, user) =>
        app.get(LinkSignInService).issueRescueLink(user, BY_COMMAND),
      );
      print(options, { url }, `This link signs in once, within 15 minutes, with sudo:\n${url}`);
    });
}
