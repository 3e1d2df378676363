import { latchkey } from '../api/latchkey';
import { withSudo } from '../sign-in/sudo';
import { ActionButton } from '../ui/button';
import { DialogButton, FormDialog } from '../ui/dialogs';
import { download } from '../ui/download';
import { TextField } from '../ui/fields';
import { Card, Page, Row } from '../ui/layout';
import { toast } from '../ui/toasts';

async function exportData() {
  const data = await withSudo(() => latchkey.request('GET', '/auth/me/export'));
  download('account.json', 'application/json', [JSON.stringify(data, null, 2)]);
}

async function deleteAccount() {
  await withSudo(() => latchkey.deleteAccount());
  toast('Your account is deleted.');
}

export function YourData() {
  return (
    <Page title="Your data" text="Take a copy of what we hold about you, or have it erased.">
      <Card title="Export and delete">
        <ul className="rows">
          <Row
            icon="download"
            title="Export your data"
            text="Your account, sessions, devices and history, as a JSON file."
            action={<ActionButton action={exportData}>Export</ActionButton>}
          />
          <Row
            icon="warning"
            title="Delete your account"
            text="Signs out every device and erases your personal data."
            action={
              <DialogButton look="caution" dialog={<ConfirmDeletion />}>
                Delete account
              </DialogButton>
            }
          />
        </ul>
      </Card>
    </Page>
  );
}

function ConfirmDeletion() {
  return (
    <FormDialog
      title="Delete your account?"
      text="Every device is signed out, and your personal data is erased. This cannot be undone."
      verb="Delete account"
      look="danger"
      onSubmit={deleteAccount}
    >
      <TextField name="consent" label="Type “delete” to confirm" pattern="\s*[Dd]elete\s*" />
    </FormDialog>
  );
}
