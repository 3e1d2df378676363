import { useState } from 'react';
import { Link } from 'wouter';
import { to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { useSignInRules } from '../api/resources';
import { completeSignIn, type SignInAction } from '../sign-in/complete-sign-in';
import { ProviderButtons } from '../sign-in/other-ways';
import { EmailField, NewPasswordField } from '../ui/fields';
import { Form, type Read, Submit } from '../ui/form';
import { Doorway } from '../ui/layout';

interface Outcome {
  title: string;
  text: string;
}

const CLOSED = { title: 'Registration is closed', text: 'Ask an administrator for an account.' };

/** The link to registration, if that is open. */
export function Invitation() {
  const { data: rules } = useSignInRules();
  if (!rules?.allow_registration || !rules.allow_passwords) return null;
  return (
    <>
      New here? <Link href={to('/register')}>Create an account</Link>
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
        setOutcome({ title: 'Your account is ready', text: 'Sign in to start using it.' });
      });
    } else {
      const text = `Follow the link that we sent to ${credentials.email}, then sign in.`;
      setOutcome({ title: 'Check your mail', text });
    }
  }

  const message = rules?.allow_registration === false ? CLOSED : outcome;
  if (message) return <Doorway {...message} action={<Link href={to('/')}>Go to sign-in</Link>} />;
  return (
    <Doorway
      title="Create an account"
      text={text}
      action={
        <>
          Already have one? <Link href={to('/')}>Sign in</Link>
        </>
      }
    >
      <Form onSubmit={register}>
        <EmailField autoFocus />
        <NewPasswordField name="password" label="Password" least={rules?.password_min_length} />
        <Submit>Create account</Submit>
      </Form>
      <div className="other-ways">
        <ProviderButtons providers={rules?.providers ?? []} />
      </div>
    </Doorway>
  );
}
