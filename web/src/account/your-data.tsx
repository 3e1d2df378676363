import { LatchkeyError } from '@latchkey/sdk';
import { ROOT } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { withSudo } from '../sign-in/sudo';
import { ActionButton } from '../ui/button';
import { DialogButton, FormDialog } from '../ui/dialogs';
import { download } from '../ui/download';
import { TextField } from '../ui/fields';
import { Card, Page, Row } from '../ui/layout';
import { toast } from '../ui/toasts';
import { t } from '../words/messages';

/** A larger file is saved as it came: indenting it would freeze the page. */
const MAX_INDENTED_BYTES = 5_000_000;

async function exportData() {
  const file = await withSudo(fetchExport);
  const content =
    file.size > MAX_INDENTED_BYTES ? file : JSON.stringify(JSON.parse(await file.text()), null, 2);
  download('account.json', 'application/json', [content]);
}

/** Not `latchkey.request`, which gives up on a reply after 15 seconds. Rejects if it is cut short. */
async function fetchExport(): Promise<Blob> {
  const response = await latchkey.fetch(`${ROOT}/auth/me/export`);
  if (response.ok) {
    const file = await response.blob();
    // Check the JSON's ending: a proxy may deliver a truncated reply as if it were complete.
    if ((await file.slice(-2).text()) === ']}') return file;
    throw new Error('The export was cut short.');
  }
  const { code, detail } = (await response.json()) as { code: string; detail: string };
  const retryAfter = Number(response.headers.get('Retry-After')) || undefined;
  throw new LatchkeyError(code, detail, { status: response.status, retryAfter });
}

async function deleteAccount() {
  await withSudo(() => latchkey.deleteAccount());
  toast(t('yourData.yourAccountIsDeleted'));
}

export function YourData() {
  return (
    <Page title={t('common.yourData')} text={t('yourData.intro')}>
      <Card title={t('yourData.exportAndDelete')}>
        <ul className="rows">
          <Row
            icon="download"
            title={t('yourData.exportYourData')}
            text={t('yourData.exportText')}
            action={<ActionButton action={exportData}>{t('yourData.export')}</ActionButton>}
          />
          <Row
            icon="warning"
            title={t('yourData.deleteYourAccount')}
            text={t('yourData.deleteText')}
            action={
              <DialogButton look="caution" dialog={<ConfirmDeletion />}>
                {t('yourData.deleteAccount')}
              </DialogButton>
            }
          />
        </ul>
      </Card>
    </Page>
  );
}

function ConfirmDeletion() {
  const word = t('yourData.confirmationWord');
  const capitalised = word.charAt(0).toUpperCase() + word.slice(1);
  return (
    <FormDialog
      title={t('yourData.deleteYourAccountQuestion')}
      text={t('yourData.deleteWarning')}
      verb={t('yourData.deleteAccount')}
      look="danger"
      onSubmit={deleteAccount}
    >
      <TextField
        name="consent"
        label={t('yourData.typeWordToConfirm', { word })}
        pattern={`\\s*(${word}|${capitalised})\\s*`}
      />
    </FormDialog>
  );
}
