import { useIdentities, useMe, usePasskeys, useSignInRules } from '../api/resources';
import { Notice } from '../ui/notice';
import { t } from '../words/messages';

/** For someone who came in by a link, and could not come back. */
export function NoWayInWarning() {
  const [me, rules, identities] = [useMe().data, useSignInRules().data, useIdentities().data];
  const passkeys = usePasskeys().data;
  if (!me || !rules || !identities || !passkeys) return null;
  const hasWayIn =
    (me.has_password && rules.allow_passwords) ||
    passkeys.passkeys.length > 0 ||
    identities.identities.some(({ provider_id }) => provider_id);
  return !hasWayIn && <Notice tone="warn">{t('noWayIn.warning')}</Notice>;
}
