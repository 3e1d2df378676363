import type { ReactNode } from 'react';
import { FLOW_ID, toApp } from '../api/addresses';
import { useSignInRules } from '../api/resources';
import { dropPendingLink, usePendingLink } from '../providers/pending-link';
import { OwnReceipts } from '../sessions/receipts';
import { Button } from '../ui/button';
import { EmailField, PasswordField } from '../ui/fields';
import { Form, Submit } from '../ui/form';
import { LanguagePicker } from '../ui/language-picker';
import { Doorway } from '../ui/layout';
import { Notice } from '../ui/notice';
import { t } from '../words/messages';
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
  session_revoked: t('signIn.deviceSignedOut'),
  session_expired: t('signIn.yourSessionHasExpired'),
  refresh_token_reused: t('signIn.tokenReused'),
  binding_mismatch: t('signIn.bindingMismatch'),
};

export function SignIn({ title = t('common.signIn'), signIn = completeSignIn, ...props }: Props) {
  const { data: rules } = useSignInRules();
  const link = usePendingLink();
  const email = link?.email ?? props.email;
  const hasPasswords = rules?.allow_passwords !== false;
  const providers = rules?.providers.filter(({ id }) => id !== link?.provider.id) ?? [];

  return (
    <Doorway title={title} text={props.text} action={props.aside} footer={<LanguagePicker />}>
      {link ? (
        <Notice>{t('signIn.linkRequired', { email: link.email, name: link.provider.name })}</Notice>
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
          <Submit>{t('common.signIn')}</Submit>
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
            {t('signIn.dontLink')}
          </Button>
        )}
        <a href={toApp('account', '/forgot-password')}>
          {hasPasswords ? t('signIn.forgotYourPassword') : t('signIn.cantSignIn')}
        </a>
        {rules?.require_verified_email && (
          <a href={toApp('account', '/resend-confirmation')}>
            {t('signIn.addressNotConfirmedYet')}
          </a>
        )}
      </p>
    </Doorway>
  );
}
