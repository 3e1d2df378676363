import { latchkey } from '../api/latchkey';
import { unlessGone, usePaged } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { CopyButton } from '../ui/copy-button';
import { ConfirmButton, DialogButton, FormDialog, MessageDialog, openDialog } from '../ui/dialogs';
import { SelectField, TextField } from '../ui/fields';
import type { Read } from '../ui/form';
import { Badge, Page, Row } from '../ui/layout';
import { Empty, LoadPages } from '../ui/load';
import { toast } from '../ui/toasts';
import { date, dateAndTime } from '../words/quantities';
import type { Client, ClientPage } from './admin-api';

const CLIENTS = '/admin/clients';

const KINDS = {
  introspect: 'Checks tokens',
  manage: 'Manages sessions',
  public: 'Public, with no secret',
};

const OVERLAPS = { '1h': 'An hour', '1d': 'A day', '7d': 'A week', '0s': 'Stop it now' };

export function Clients() {
  const clients = usePaged<ClientPage>(CLIENTS);
  const onChange = () => void clients.mutate();
  return (
    <Page
      title="Clients"
      text="The services and apps that use this tenant’s sessions."
      action={
        <DialogButton look="primary" dialog={<NewClient onChange={onChange} />}>
          New client
        </DialogButton>
      }
    >
      <div className="card">
        <LoadPages
          of={clients}
          pick={(page) => page.clients}
          empty={<Empty icon="box" title="No clients" />}
        >
          {(list) => (
            <ul className="rows">
              {list.map((client) => (
                <ClientRow key={client.client_id} client={client} onChange={onChange} />
              ))}
            </ul>
          )}
        </LoadPages>
      </div>
    </Page>
  );
}

/** Posts to a route that may return a secret, and shows that. */
async function issue(path: string, body: object) {
  const { client_id, client_secret } = await withSudo(() =>
    latchkey.request<Client & { client_secret: string | null }>('POST', path, { body }),
  );
  if (!client_secret) {
    toast(`Created ${client_id}.`);
    return;
  }
  void openDialog(
    <MessageDialog
      title={`The secret of ${client_id}`}
      text="Copy it now. It is never shown again."
    >
      <pre className="secret">{client_secret}</pre>
      <div className="buttons">
        <CopyButton text={client_secret} />
      </div>
    </MessageDialog>,
  );
}

function NewClient({ onChange }: { onChange: () => void }) {
  function create(read: Read) {
    const access = read('kind') === 'public' ? { public: true } : { allow: read('kind') };
    return issue(CLIENTS, { client_id: read('client_id').trim(), ...access }).then(onChange);
  }
  return (
    <FormDialog title="New client" verb="Create" onSubmit={create}>
      <TextField name="client_id" label="Client id" hint="Such as billing. It cannot be changed." />
      <SelectField
        name="kind"
        label="Kind"
        hint="One that manages sessions can open one for any user."
        options={Object.entries(KINDS)}
      />
    </FormDialog>
  );
}

function ClientRow({ client, onChange }: { client: Client; onChange: () => void }) {
  const { client_id: id, previous_secret_expires_at: overlapEnd } = client;
  const path = `${CLIENTS}/${encodeURIComponent(id)}`;

  async function remove() {
    await withSudo(() => unlessGone(latchkey.request('DELETE', path)));
    onChange();
    toast(`Deleted ${id}.`);
  }

  const replaceSecret = (
    <DialogButton
      aria-label={`Replace secret of ${id}`}
      dialog={
        <FormDialog
          title={`Replace the secret of ${id}?`}
          verb="Replace secret"
          onSubmit={(read) => issue(`${path}/secret`, { overlap: read('overlap') }).then(onChange)}
        >
          <SelectField
            name="overlap"
            label="Keep the old secret working for"
            options={Object.entries(OVERLAPS)}
          />
        </FormDialog>
      }
    >
      Replace secret
    </DialogButton>
  );
  const deleteClient = (
    <ConfirmButton
      look="caution"
      aria-label={`Delete ${id}`}
      question={`Delete ${id}?`}
      text="The sessions that it owns or created end now. Its id can never be used again."
      verb="Delete client"

      onConfirm={remove}
    >
      Delete
    </ConfirmButton>
  );

  return (
    <Row
      icon="box"
      title={id}
      badges={client.built_in && <Badge>Built in</Badge>}
      text={
        <span className="parts">
          <span>{client.built_in ? 'For password sign-in' : KINDS[client.allow ?? 'public']}</span>
          <span>Created {date(client.created_at)}</span>
          {overlapEnd && <span>Old secret’s end: {dateAndTime(overlapEnd)}</span>}
        </span>
      }
      action={
        !client.built_in && (
          <>
            {!client.public && replaceSecret}
            {deleteClient}
          </>
        )
      }
    />
  );
}
