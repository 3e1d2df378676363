import type { ReactNode } from 'react';
import { FLOW_ID, toApp } from '../api/addresses';
import { useSignInRules } from '../api/resources';
import { dropPendingLink, usePendingLink } from '../providers/pending-link';
import { OwnReceipts } from '../sessions/receipts';
import { Button } from '../ui/button';
import { EmailField, PasswordField } from '../ui/fields';
import { Form, Submit } from '../ui/form';
import { Doorway } from '../ui/layout';
import { Notice } from '../ui/notice';
import { completeSignIn, type SignInAction } from './complete-sign-in';
import { offersPasskeys, PasskeyButton, ProviderButtons } from './other-ways';

interface Props {
  title?: string;
  text?: string;
  /** Why nobody is signed in. */
  reason: string;
  email?: string;
  aside?: ReactNode;
  signIn?: SignInAction;
  /** In place of the buttons for passkeys and providers. */
  otherWays?: ReactNode;
}

const REASONS: Record<string, string> = {
  session_revoked: 'This device was signed out. Sign in again to carry on.',
  session_expired: 'Your session has expired. Sign in again to carry on.',
  refresh_token_reused:
    'This device was signed out, because its session may have been copied. Sign in again.',
  binding_mismatch:
    'This device was signed out, because its browser or network changed. Sign in again.',
};

export function SignIn({ title = 'Sign in', signIn = completeSignIn, ...props }: Props) {
  const { data: rules } = useSignInRules();
  const link = usePendingLink();
  const email = link?.email ?? props.email;
  const hasPasswords = rules?.allow_passwords !== false;
  const providers = rules?.providers.filter(({ id }) => id !== link?.provider.id) ?? [];

  return (
    <Doorway title={title} text={props.text} action={props.aside}>
      {link ? (
        <Notice>
          {link.email} already has an account. Sign in to it once, and {link.provider.name} will be
          linked to it.
        </Notice>
      ) : (
        REASONS[props.reason] && <Notice>{REASONS[props.reason]}</Notice>
      )}
      {!FLOW_ID && <OwnReceipts />}
      {hasPasswords && (
        <Form
          key={email}
          onSubmit={(read) => signIn({ email: read('email'), password: read('password') })}
        >
          <EmailField autoFocus={!email} defaultValue={email} autoComplete="username webauthn" />
          <PasswordField autoFocus={Boolean(email)} />
          <Submit>Sign in</Submit>
        </Form>
      )}
      <div className="other-ways">
        {props.otherWays ?? (
          <>
            <ProviderButtons providers={providers} />
            {offersPasskeys(rules) && <PasskeyButton signIn={signIn} autofill={hasPasswords} />}
          </>
        )}
      </div>
      <p className="links">
        {link && (
          <Button look="quiet" onClick={() => dropPendingLink()}>
            Don’t link
          </Button>
        )}
        <a href={toApp('account', '/forgot-password')}>
          {hasPasswords ? 'Forgot your password?' : 'Can’t sign in?'}
        </a>
        {rules?.require_verified_email && (
          <a href={toApp('account', '/resend-confirmation')}>Address not confirmed yet?</a>
        )}
      </p>
    </Doorway>
  );
}
