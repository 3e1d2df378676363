import { useState } from 'react';
import { Link } from 'wouter';
import { to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { useSignInRules } from '../api/resources';
import { EmailField } from '../ui/fields';
import { Form, Submit } from '../ui/form';
import { Doorway } from '../ui/layout';

export function ForgotPassword() {
  const hasPasswords = useSignInRules().data?.allow_passwords !== false;
  return (
    <MailRequest
      title={hasPasswords ? 'Reset your password' : 'Get back into your account'}
      text={
        hasPasswords ? 'We will mail you a link to choose a new one.' : 'We will mail you a link.'
      }
      path="/auth/password/forgot"
      account="an account"
    />
  );
}

export function ResendConfirmation() {
  return (
    <MailRequest
      title="Confirm your address"
      text="We will mail you the link again."
      path="/auth/email/resend"
      account="an unconfirmed account"
    />
  );
}

function MailRequest(props: { title: string; text: string; path: string; account: string }) {
  const [sentTo, setSentTo] = useState<string>();
  const back = <Link href={to('/')}>Back to sign-in</Link>;

  async function send(email: string) {
    await latchkey.requestAnonymously('POST', props.path, { body: { email } });
    setSentTo(email);
  }

  if (sentTo) {
    const text = `If ${sentTo} has ${props.account}, a link is on its way.`;
    return <Doorway title="Check your mail" text={text} action={back} />;
  }
  return (
    <Doorway title={props.title} text={props.text} action={back}>
      <Form onSubmit={(read) => send(read('email'))}>
        <EmailField autoFocus />
        <Submit>Send the link</Submit>
      </Form>
    </Doorway>
  );
}
