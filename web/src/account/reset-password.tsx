import { hasCode, type Passkey } from '@latchkey/sdk';
import useSWRImmutable from 'swr/immutable';
import { toApp } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import type { Identity } from '../api/resources';
import { CheckboxField, HiddenUsername, NewPasswordField } from '../ui/fields';
import { type Read, Submit } from '../ui/form';
import { Notice } from '../ui/notice';
import { dateAndTime } from '../words/quantities';
import { type Done, MailLink, useLinkToken } from './mail-link';
import { useLinkSignIn } from './mail-links';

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
    const { tenant, link_token } = await latchkey.resetPassword(token, password, remove);
    if (link_token && !isTied) return signInWithLink(link_token);
    return password
      ? { tenant, title: 'Password changed', text: 'Sign in with your new password.' }
      : { tenant, title: 'Your account is open', text: 'Sign in with your passkey or provider.' };
  }

  return (
    <MailLink
      title={takesPassword ? 'Choose a new password' : 'Get back into your account'}
      text={`Every device${account ? ` of ${account.email}` : ''} will be signed out.`}
      spend={reset}
      renewal="/forgot-password"
    >
      {hasCode(error, 'invalid_link') && (
        <Notice tone="warn">
          This link has been used or has expired.{' '}
          <a href={toApp('account', '/forgot-password')}>Ask for another</a>
        </Notice>
      )}
      <HiddenUsername email={account?.email} />
      {takesPassword && (
        <NewPasswordField
          autoFocus
          {...(credentials.length > 0 && {
            required: false,
            hint: 'Leave it empty to have no password.',
          })}
        />
      )}
      {credentials.length > 0 && (
        <fieldset>
          <legend>These can also sign in. Remove any that you don’t know.</legend>
          {credentials.map(({ id, label, created_at }) => (
            <CheckboxField
              key={id}
              name={id}
              label={label}
              hint={`Added ${dateAndTime(created_at)}`}
            />
          ))}
        </fieldset>
      )}
      <Submit>{takesPassword && credentials.length === 0 ? 'Change password' : 'Continue'}</Submit>
    </MailLink>
  );
}

function removableIn({ passkeys, identities }: ResetLink) {
  return [
    ...passkeys.map((passkey) => ({ ...passkey, label: `Remove the passkey “${passkey.name}”` })),
    ...identities
      .filter(({ is_exclusive }) => !is_exclusive)
      .map((identity) => ({
        ...identity,
        label: `Unlink ${identity.provider_name}${identity.email ? ` (${identity.email})` : ''}`,
      })),
  ];
}
