import { latchkey } from '../api/latchkey';
import { withSudo } from '../sign-in/sudo';
import { FormDialog } from '../ui/dialogs';
import { EmailField, listIn, NameField, TextField } from '../ui/fields';
import type { Read } from '../ui/form';
import { toast } from '../ui/toasts';
import type { ManagedUser } from './admin-api';

export function InviteUser({ onChange }: { onChange: () => void }) {
  async function invite(read: Read) {
    const body = {
      email: read('email'),
      name: read('name'),
      groups: listIn(read('groups'), ','),
      locale: read('locale').trim() || null,
    };
    const { email } = await withSudo(() =>
      latchkey.request<ManagedUser>('POST', '/admin/users', { body }),
    );
    onChange();
    toast(`An invitation is on its way to ${email}.`);
  }
  return (
    <FormDialog
      title="Invite a user"
      text="We will mail them a link, with which they choose how to sign in. It works for 7 days."
      verb="Send the invitation"
      onSubmit={invite}
    >
      <EmailField autoComplete="off" />
      <NameField />
      <TextField name="groups" label="Groups" hint="With commas between." required={false} />
      <TextField
        name="locale"
        label="Language of the mail"
        hint="Such as de or ja. Leave it empty for English."
        required={false}
      />
    </FormDialog>
  );
}
