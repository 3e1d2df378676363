import { latchkey } from '../api/latchkey';
import { withSudo } from '../sign-in/sudo';
import { CopyButton } from '../ui/copy-button';
import { FormDialog, MessageDialog, openDialog } from '../ui/dialogs';
import { LinesField, listIn, SelectField, TextField } from '../ui/fields';
import type { Read } from '../ui/form';
import { toast } from '../ui/toasts';
import { EVENT_TYPES } from '../words/events';
import { OVERLAPS, type Webhook, webhookPath, WEBHOOKS } from './admin-api';
import { Warnings } from './app-fields';

type ChangedWebhook = Webhook & { warnings: string[]; secret?: string };

interface Props {
  webhook: Webhook;
  onChange: () => void;
}

/** Sends a change, and shows any secret or warning in its reply. */
export async function changeWebhook(method: 'POST' | 'PATCH', path: string, body: object) {
  const { secret, warnings } = await withSudo(() =>
    latchkey.request<ChangedWebhook>(method, path, { body }),
  );
  if (!secret && warnings.length === 0) {
    toast('Saved the webhook.');
    return;
  }
  void openDialog(
    <MessageDialog
      title={secret ? 'The webhook’s secret' : 'Saved the webhook'}
      text={secret && 'Copy it now. It is never shown again.'}
    >
      {secret && (
        <>
          <pre className="secret">{secret}</pre>
          <div className="buttons">
            <CopyButton text={secret} />
          </div>
        </>
      )}
      <Warnings of={warnings} />
    </MessageDialog>,
  );
}

export function NewWebhook({ onChange }: Pick<Props, 'onChange'>) {
  const create = (read: Read) => changeWebhook('POST', WEBHOOKS, settingsIn(read)).then(onChange);
  return (
    <FormDialog title="New webhook" verb="Create" onSubmit={create}>
      <SettingsFields />
    </FormDialog>
  );
}

export function EditWebhook({ webhook, onChange }: Props) {
  const save = (read: Read) =>
    changeWebhook('PATCH', webhookPath(webhook), settingsIn(read)).then(onChange);
  return (
    <FormDialog
      title="Settings of the webhook"
      text="Pending deliveries go to the new URL."
      verb="Save"
      onSubmit={save}
    >
      <SettingsFields webhook={webhook} />
    </FormDialog>
  );
}

export function ReplaceSecret({ webhook, onChange }: Props) {
  const replace = (read: Read) =>
    changeWebhook('POST', `${webhookPath(webhook)}/secret`, { overlap: read('overlap') }).then(
      onChange,
    );
  return (
    <FormDialog title="Replace the webhook’s secret?" verb="Replace secret" onSubmit={replace}>
      <SelectField
        name="overlap"
        label="Also sign with the old secret for"
        options={Object.entries(OVERLAPS)}
      />
    </FormDialog>
  );
}

function SettingsFields({ webhook }: { webhook?: Webhook }) {
  return (
    <>
      <TextField name="url" label="URL" inputMode="url" defaultValue={webhook?.url} />
      <LinesField
        name="events"
        label="Event types"
        hint="One on each line. Leave it empty for every event but routine ones, such as refreshes."
        values={webhook?.events}
      />
      <details>
        <summary>All event types</summary>
        <p className="hint">{EVENT_TYPES.join(', ')}</p>
      </details>
    </>
  );
}

function settingsIn(read: Read) {
  return { url: read('url').trim(), events: listIn(read('events')) };
}
