import { Command } from 'commander';
import { BY_COMMAND } from '../audit';
import { ApiError } from '../platform';
import { SessionRevoker } from '../sessions';
import { TenantDirectory } from '../tenants';
import { normaliseEmail, UserRepository } from '../users';
import { tenantOption, withApp } from './command-context';
import { counted, jsonOption, type OutputOptions, print } from './output';

export function userLogoutCommand(): Command {
  return new Command('logout')
    .description("end all of a user's sessions")
    .argument('<email>')
    .addOption(tenantOption())
    .addOption(jsonOption())
    .action(async (email: string, options: OutputOptions & { tenant: string }) => {
      const count = await withApp(async (app) => {
        const { id: tenantId } = await app.get(TenantDirectory).bySlug(options.tenant);
        const user = await app.get(UserRepository).findByEmail(tenantId, normaliseEmail(email));
        if (!user) throw new ApiError('user_not_found');
        return app.get(SessionRevoker).revoke({ tenantId, userId: user.id }, 'admin', BY_COMMAND);
      });
      print(options, { revoked_count: count }, `Revoked ${counted(count, 'session')}.`);
    });
}
