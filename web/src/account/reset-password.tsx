import { hasCode, type Passkey } from '@latchkey/sdk';
import useSWRImmutable from 'swr/immutable';
import { toApp } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import type { Identity } from '../api/resources';
import { CheckboxField, HiddenUsername, NewPasswordField } from '../ui/fields';
import { type Read, Submit } from '../ui/form';
import { Notice } from '../ui/notice';
import { t } from '../words/messages';
import { dateAndTime } from '../words/quantities';
import { type Done, MailLink, useLinkToken } from './mail-link';
import { heldFor, useLinkSignIn } from './mail-links';

interface ResetLink {
  email: string;
  takes_password: boolean;
  passkeys: Passkey[];
  identities: Identity[];
}

export function ResetPassword() {
  const token = useLinkToken();
  const signInWithLink = useLinkSignIn();
  // The form does not wait for this, and works without it.
  const { data: account, error } = useSWRImmutable<ResetLink, unknown>(
    token && ['reset link', token],
    () =>
      latchkey.requestAnonymously<ResetLink>('POST', '/auth/password/reset/check', {
        body: { token },
      }),
  );
  const takesPassword = account?.takes_password !== false;
  const credentials = account ? removableIn(account) : [];
  const isTied = account?.identities.some(({ is_exclusive }) => is_exclusive);

  async function reset(token: string, read: Read): Promise<Done | undefined> {
    const password = read('new_password') || undefined;
    const remove = credentials.map(({ id }) => id).filter(read);
    const { tenant, link_token, account_disabled } = await latchkey.resetPassword(
      token,
      password,
      remove,
    );
    if (account_disabled) return heldFor(tenant);
    if (link_token && !isTied) return signInWithLink(link_token);
    return password
      ? {
          tenant,
          title: t('common.passwordChanged'),
          text: t('resetPassword.signInWithNewPassword'),
        }
      : {
          tenant,
          title: t('resetPassword.yourAccountIsOpen'),
          text: t('resetPassword.signInWithPasskeyOrProvider'),
        };
  }

  return (
    <MailLink
      title={takesPassword ? t('resetPassword.chooseANewPassword') : t('common.getBackIntoAccount')}
      text={
        account
          ? t('resetPassword.textWithEmail', { email: account.email })
          : t('resetPassword.text')
      }
      spend={reset}
      renewal="/forgot-password"
    >
      {hasCode(error, 'invalid_link') && (
        <Notice tone="warn">
          {t('common.linkUsedOrExpired')}{' '}
          <a href={toApp('account', '/forgot-password')}>{t('resetPassword.askForAnother')}</a>
        </Notice>
      )}
      <HiddenUsername email={account?.email} />
      {takesPassword && (
        <NewPasswordField
          autoFocus
          {...(credentials.length > 0 && {
            required: false,
            hint: t('resetPassword.optionalHint'),
          })}
        />
      )}
      {credentials.length > 0 && (
        <fieldset>
          <legend>{t('resetPassword.theseCanAlsoSignIn')}</legend>
          {credentials.map(({ id, label, created_at }) => (
            <CheckboxField
              key={id}
              name={id}
              label={label}
              hint={t('common.addedDate', { date: dateAndTime(created_at) })}
            />
          ))}
        </fieldset>
      )}
      <Submit>
        {takesPassword && credentials.length === 0
          ? t('common.changePassword')
          : t('common.continue')}
      </Submit>
    </MailLink>
  );
}

function removableIn({ passkeys, identities }: ResetLink) {
  return [
    ...passkeys.map((passkey) => ({
      ...passkey,
      label: t('resetPassword.removeThePasskeyName', { name: passkey.name }),
    })),
    ...identities.map((identity) => ({
      ...identity,
      label: t('common.unlinkName', {
        name: identity.email
          ? `${identity.provider_name} (${identity.email})`
          : identity.provider_name,
      }),
    })),
  ];
}
