import type { User } from '@latchkey/sdk';
import { latchkey } from '../api/latchkey';
import { useMe } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { ActionButton } from '../ui/button';
import { DialogButton, FormDialog } from '../ui/dialogs';
import { EmailField, NameField } from '../ui/fields';
import type { Read } from '../ui/form';
import { Badge, Card, Page, Row } from '../ui/layout';
import { Load } from '../ui/load';
import { toast } from '../ui/toasts';
import { t } from '../words/messages';
import { Identities } from './identities';
import { NoWayInWarning } from './no-way-in';
import { Passkeys } from './passkeys';
import { Password } from './password';
import { RecoveryCodes } from './recovery-codes';
import { SecondFactor } from './second-factor';

export function Security() {
  const me = useMe();
  return (
    <Page title={t('common.security')} text={t('security.intro')}>
      <NoWayInWarning />
      <Card title={t('security.signingIn')}>
        <Load of={me}>
          {(user) => (
            <ul className="rows">
              <Row
                icon="user"
                title={t('common.name')}
                text={user.name ? <bdi>{user.name}</bdi> : t('security.nameText')}
                action={
                  <DialogButton
                    dialog={<ChangeName user={user} onChange={() => void me.mutate()} />}
                  >
                    {t('security.changeName')}
                  </DialogButton>
                }
              />
              <Address user={user} />
              <Password user={user} onChange={() => void me.mutate()} />
              <SecondFactor isOn={user.mfa_enabled} onChange={() => void me.mutate()} />
              {user.recovery_codes_remaining !== undefined && (
                <RecoveryCodes
                  remaining={user.recovery_codes_remaining}
                  onChange={() => void me.mutate()}
                />
              )}
            </ul>
          )}
        </Load>
      </Card>
      <Passkeys />
      <Identities />
    </Page>
  );
}

function ChangeName({ user, onChange }: { user: User; onChange: () => void }) {
  async function change(read: Read) {
    await latchkey.setName(read('name'));
    onChange();
    toast(t('common.nameSaved'));
  }
  return (
    <FormDialog title={t('security.changeYourName')} verb={t('common.save')} onSubmit={change}>
      <NameField defaultValue={user.name ?? ''} autoComplete="name" />
    </FormDialog>
  );
}

function Address({ user: { email, email_verified } }: { user: User }) {
  async function resend() {
    await latchkey.requestAnonymously('POST', '/auth/email/resend', { body: { email } });
    toast(t('security.linkSent', { email }));
  }
  return (
    <Row
      icon="mail"
      title={t('common.emailAddress')}
      badges={
        email_verified ? (
          <Badge tone="good">{t('common.confirmed')}</Badge>
        ) : (
          <Badge tone="warn">{t('security.notConfirmed')}</Badge>
        )
      }
      text={email}
      action={
        <>
          {!email_verified && (
            <ActionButton action={resend}>{t('security.resendLink')}</ActionButton>
          )}
          <DialogButton dialog={<ChangeAddress />}>{t('security.changeAddress')}</DialogButton>
        </>
      }
    />
  );
}

function ChangeAddress() {
  async function change(email: string) {
    await withSudo(() => latchkey.request('PATCH', '/auth/me', { body: { email } }));
    toast(t('security.addressLinkSent', { email }));
  }
  return (
    <FormDialog
      title={t('security.changeYourEmailAddress')}
      text={t('security.changeAddressText')}
      verb={t('common.sendTheLink')}
      onSubmit={(read) => change(read('email'))}
    >
      <EmailField label={t('security.newEmailAddress')} autoComplete="email" />
    </FormDialog>
  );
}
