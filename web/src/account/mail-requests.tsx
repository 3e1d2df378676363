import { useState } from 'react';
import { Link } from 'wouter';
import { to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { useSignInRules } from '../api/resources';
import { EmailField } from '../ui/fields';
import { Form, Submit } from '../ui/form';
import { Doorway } from '../ui/layout';
import { t } from '../words/messages';

export function ForgotPassword() {
  const hasPasswords = useSignInRules().data?.allow_passwords !== false;
  return (
    <MailRequest
      title={hasPasswords ? t('mailRequests.resetYourPassword') : t('common.getBackIntoAccount')}
      text={hasPasswords ? t('mailRequests.resetText') : t('mailRequests.recoveryText')}
      path="/auth/password/forgot"
      sent={(email) => t('mailRequests.resetSent', { email })}
    />
  );
}

export function ResendConfirmation() {
  return (
    <MailRequest
      title={t('common.confirmYourAddress')}
      text={t('mailRequests.resendText')}
      path="/auth/email/resend"
      sent={(email) => t('mailRequests.confirmationSent', { email })}
    />
  );
}

function MailRequest(props: {
  title: string;
  text: string;
  path: string;
  sent: (email: string) => string;
}) {
  const [sentTo, setSentTo] = useState<string>();
  const back = <Link href={to('/')}>{t('mailRequests.backToSignIn')}</Link>;

  async function send(email: string) {
    await latchkey.requestAnonymously('POST', props.path, { body: { email } });
    setSentTo(email);
  }

  if (sentTo) {
    return <Doorway title={t('common.checkYourMail')} text={props.sent(sentTo)} action={back} />;
  }
  return (
    <Doorway title={props.title} text={props.text} action={back}>
      <Form onSubmit={(read) => send(read('email'))}>
        <EmailField autoFocus />
        <Submit>{t('common.sendTheLink')}</Submit>
      </Form>
    </Doorway>
  );
}
