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
import { Identities } from './identities';
import { NoWayInWarning } from './no-way-in';
import { Passkeys } from './passkeys';
import { Password } from './password';
import { RecoveryCodes } from './recovery-codes';
import { SecondFactor } from './second-factor';

export function Security() {
  const me = useMe();
  return (
    <Page title="Security" text="How you sign in, and where we send alerts.">
      <NoWayInWarning />
      <Card title="Signing in">
        <Load of={me}>
          {(user) => (
            <ul className="rows">
              <Row
                icon="user"
                title="Name"
                text={user.name ? <bdi>{user.name}</bdi> : 'Apps that you sign in to can show it.'}
                action={
                  <DialogButton
                    dialog={<ChangeName user={user} onChange={() => void me.mutate()} />}
                  >
                    Change name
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
    toast('Name saved.');
  }
  return (
    <FormDialog title="Change your name" verb="Save" onSubmit={change}>
      <NameField defaultValue={user.name ?? ''} autoComplete="name" />
    </FormDialog>
  );
}

function Address({ user: { email, email_verified } }: { user: User }) {
  async function resend() {
    await latchkey.requestAnonymously('POST', '/auth/email/resend', { body: { email } });
    toast(`A link is on its way to ${email}.`);
  }
  return (
    <Row
      icon="mail"
      title="E-mail address"
      badges={
        email_verified ? (
          <Badge tone="good">Confirmed</Badge>
        ) : (
          <Badge tone="warn">Not confirmed</Badge>
        )
      }
      text={email}
      action={
        <>
          {!email_verified && <ActionButton action={resend}>Resend link</ActionButton>}
          <DialogButton dialog={<ChangeAddress />}>Change address</DialogButton>
        </>
      }
    />
  );
}

function ChangeAddress() {
  async function change(email: string) {
    await withSudo(() => latchkey.request('PATCH', '/auth/me', { body: { email } }));
    toast(`To finish, follow the link that we sent to ${email}.`);
  }
  return (
    <FormDialog
      title="Change your e-mail address"
      text="We will mail a link to the new address. Nothing changes until you follow it."
      verb="Send the link"
      onSubmit={(read) => change(read('email'))}
    >
      <EmailField label="New e-mail address" autoComplete="email" />
    </FormDialog>
  );
}
