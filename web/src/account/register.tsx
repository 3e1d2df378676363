import { useState } from 'react';
import { Link } from 'wouter';
import { to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { useSignInRules } from '../api/resources';
import { completeSignIn, type SignInAction } from '../sign-in/complete-sign-in';
import { ProviderButtons } from '../sign-in/other-ways';
import { EmailField, NewPasswordField } from '../ui/fields';
import { Form, type Read, Submit } from '../ui/form';
import { LanguagePicker } from '../ui/language-picker';
import { Doorway } from '../ui/layout';
import { t } from '../words/messages';

interface Outcome {
  title: string;
  text: string;
}

const CLOSED = {
  title: t('register.registrationIsClosed'),
  text: t('register.closedText'),
};

/** The link to registration, if that is open. */
export function Invitation() {
  const { data: rules } = useSignInRules();
  if (!rules?.allow_registration || !rules.allow_passwords) return null;
  return (
    <>
      {t('register.newHere')} <Link href={to('/register')}>{t('register.createAnAccount')}</Link>
    </>
  );
}

export function Register({
  text,
  signIn = completeSignIn,
}: {
  text?: string;
  signIn?: SignInAction;
}) {
  const { data: rules } = useSignInRules();
  const [outcome, setOutcome] = useState<Outcome>();

  async function register(read: Read) {
    const credentials = { email: read('email'), password: read('password') };
    if (await latchkey.register(credentials)) {
      // The account exists whatever happens now, so the form must not be sent again.
      await signIn(credentials).catch(() => {
        setOutcome({
          title: t('register.yourAccountIsReady'),
          text: t('register.readyText'),
        });
      });
    } else {
      const text = t('register.linkSent', { email: credentials.email });
      setOutcome({ title: t('common.checkYourMail'), text });
    }
  }

  const message = rules?.allow_registration === false ? CLOSED : outcome;
  if (message)
    return <Doorway {...message} action={<Link href={to('/')}>{t('register.goToSignIn')}</Link>} />;
  return (
    <Doorway
      title={t('register.createAnAccount')}
      text={text}
      footer={<LanguagePicker />}
      action={
        <>
          {t('register.alreadyHaveOne')} <Link href={to('/')}>{t('common.signIn')}</Link>
        </>
      }
    >
      <Form onSubmit={register}>
        <EmailField autoFocus />
        <NewPasswordField
          name="password"
          label={t('common.password')}
          least={rules?.password_min_length}
        />
        <Submit>{t('register.createAccount')}</Submit>
      </Form>
      <div className="other-ways">
        <ProviderButtons providers={rules?.providers ?? []} />
      </div>
    </Doorway>
  );
}
