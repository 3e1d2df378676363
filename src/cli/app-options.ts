import type { Command } from 'commander';
import type { AppSettingsDto } from '../clients';
import { listIn, listOption, type ListValue } from './list-option';

export interface AppOptions {
  name?: string;
  redirectUri?: ListValue;
  postLogoutRedirectUri?: ListValue;
  backchannelLogoutUri?: string | false;
  group?: ListValue;
  apiAccess?: boolean;
  guard?: string | false;
  requireDpop?: boolean;
  manageUsers?: boolean;
}

/** The options of `client create` and `client update` that describe an app. */
export function withAppOptions(command: Command): Command {
  return command
    .option('--name <name>', 'what users see it called')
    .addOption(listOption('--redirect-uri <uri>', 'where a sign-in may return to'))
    .addOption(listOption('--post-logout-redirect-uri <uri>', 'where a sign-out may return to'))
    .option('--backchannel-logout-uri <url>', 'where Latchkey tells it of a sign-out')
    .option('--guard <origin>', 'the address of an app that a proxy guards with forward auth')
    .addOption(listOption('--group <name>', 'a group whose members may sign in'))
    .option('--api-access', "let the tenant's services accept its access tokens")
    .option('--require-dpop', 'refuse its sessions unless they are bound to a key')
    .option('--manage-users', 'let it invite, change and delete users who are not admins');
}

export function appSettingsIn(options: AppOptions): AppSettingsDto {
  const { backchannelLogoutUri: logoutUri } = options;
  return {
    name: options.name,
    redirect_uris: listIn(options.redirectUri),
    post_logout_redirect_uris: listIn(options.postLogoutRedirectUri),
    backchannel_logout_uri: logoutUri === false || logoutUri === '' ? null : logoutUri,
    allowed_groups: listIn(options.group),
    api_access: options.apiAccess,
    guard: options.guard === false ? null : options.guard,
    require_dpop: options.requireDpop,
    manage_users: options.manageUsers,
  };
}
