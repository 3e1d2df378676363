import type { User } from '@latchkey/sdk';
import { latchkey } from '../api/latchkey';
import { useIdentities, usePasskeys, useSignInRules } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { ConfirmButton, DialogButton, FormDialog } from '../ui/dialogs';
import { HiddenUsername, NewPasswordField, PasswordField } from '../ui/fields';
import type { Read } from '../ui/form';
import { Badge, Row } from '../ui/layout';
import { toast } from '../ui/toasts';

interface Props {
  user: User;
  onChange: () => void;
}

export function Password({ user, onChange }: Props) {
  const { data: rules } = useSignInRules();
  const identities = useIdentities().data?.identities ?? [];
  const passkeys = usePasskeys().data?.passkeys ?? [];
  if (rules?.allow_passwords === false || identities.some(({ is_exclusive }) => is_exclusive))
    return null;

  if (!user.has_password) {
    return (
      <Row
        icon="lock"
        title="Password"
        badges={<Badge>None</Badge>}
        text="You need none if you have a passkey or a linked account."
        action={
          <DialogButton dialog={<AddPassword {...{ user, onChange }} />}>
            Add a password
          </DialogButton>
        }
      />
    );
  }

  async function remove() {
    await withSudo(() => latchkey.removePassword());
    onChange();
    toast('Password removed.');
  }

  return (
    <Row
      icon="lock"
      title="Password"
      text="Changing it signs out your other devices."
      action={
        <>
          <DialogButton dialog={<ChangePassword email={user.email} />}>
            Change password
          </DialogButton>
          {passkeys.length + identities.length > 0 && (
            <ConfirmButton
              look="caution"
              question="Remove your password?"
              text="You will sign in with a passkey or a linked account."
              verb="Remove password"
              onConfirm={remove}
            >
              Remove password
            </ConfirmButton>
          )}
        </>
      }
    />
  );
}

function AddPassword({ user, onChange }: Props) {
  const { data: rules } = useSignInRules();
  async function add(read: Read) {
    await withSudo(() => latchkey.addPassword(read('new_password')));
    onChange();
    toast('Password added.');
  }
  return (
    <FormDialog title="Add a password" verb="Add password" onSubmit={add}>
      <HiddenUsername email={user.email} />
      <NewPasswordField least={rules?.password_min_length} />
    </FormDialog>
  );
}

function ChangePassword({ email }: { email: string }) {
  const { data: rules } = useSignInRules();
  async function change(read: Read) {
    await latchkey.changePassword(read('current_password'), read('new_password'));
    toast('Password changed. Any other devices are signed out.');
  }
  return (
    <FormDialog
      title="Change your password"
      text="You stay signed in here. Every other device is signed out."
      verb="Change password"
      onSubmit={change}
    >
      <HiddenUsername email={email} />
      <PasswordField name="current_password" label="Current password" />
      <NewPasswordField least={rules?.password_min_length} />
    </FormDialog>
  );
}
