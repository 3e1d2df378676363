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
import {
  type Client,
  type ClientPage,
  clientPath,
  CLIENTS,
  OVERLAPS,
  usesOpenId,
} from './admin-api';
import { AppValues, EditApp, NewApp } from './app-dialogs';
import { NewGuardedApp, ProxyConfig } from './guard-dialogs';

const KINDS = {
  introspect: 'Checks tokens',
  manage: 'Manages sessions',
  users: 'Manages users',
  public: 'Public, with no secret',
};

const ACCESS: Partial<Record<string, object>> = {
  public: { public: true },
  users: { manage_users: true },
};

export function Clients() {
  const clients = usePaged<ClientPage>(CLIENTS);
  const onChange = () => void clients.mutate();
  return (
    <Page
      title="Clients"
      text="The services and apps that use this tenant’s sessions."
      action={
        <div className="buttons">
          <DialogButton dialog={<NewClient onChange={onChange} />}>New client</DialogButton>
          <DialogButton dialog={<NewGuardedApp onChange={onChange} />}>Guard an app</DialogButton>
          <DialogButton look="primary" dialog={<NewApp onChange={onChange} />}>
            New app
          </DialogButton>
        </div>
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
    const access = ACCESS[read('kind')] ?? { allow: read('kind') };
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
  const path = clientPath(client);
  const isApp = usesOpenId(client) || client.guard !== null;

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
  const appButtons = (
    <>
      {usesOpenId(client) && (
        <DialogButton aria-label={`Values for ${id}`} dialog={<AppValues app={client} />}>
          Values
        </DialogButton>
      )}
      {client.guard && (
        <DialogButton aria-label={`Proxy block for ${id}`} dialog={<ProxyConfig app={client} />}>
          Proxy block
        </DialogButton>
      )}
      <DialogButton
        aria-label={`Settings of ${id}`}
        dialog={<EditApp app={client} onChange={onChange} />}
      >
        Settings
      </DialogButton>
    </>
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
      title={client.name ?? id}
      badges={
        <>
          {client.built_in && <Badge>Built in</Badge>}
          {isApp && <Badge tone="accent">App</Badge>}
        </>
      }
      text={
        <span className="parts">
          {client.name && <span>{id}</span>}
          {describe(client, isApp).map((part) => (
            <span key={part}>{part}</span>
          ))}
          <span>Created {date(client.created_at)}</span>
          {overlapEnd && <span>Old secret’s end: {dateAndTime(overlapEnd)}</span>}
        </span>
      }
      action={
        !client.built_in && (
          <>
            {isApp && appButtons}
            {!client.public && replaceSecret}
            {deleteClient}
          </>
        )
      }
    />
  );
}

function describe(client: Client, isApp: boolean): string[] {
  if (client.built_in) return ['For password sign-in'];
  const kind = client.public && !client.guard ? 'public' : client.allow;
  const groups = client.allowed_groups.join(', ') || 'every user';
  return [
    kind && KINDS[kind],
    client.guard && `Guards ${client.guard}`,
    isApp && `For ${groups}`,
    client.manage_users && KINDS.users,
    client.api_access && 'API access',
    client.require_dpop && 'Requires DPoP',
  ].flatMap((part) => part || []);
}
