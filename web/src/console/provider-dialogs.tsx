import { useState } from 'react';
import { PUBLIC_URL, ROOT } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { withSudo } from '../sign-in/sudo';
import { CopyButton } from '../ui/copy-button';
import { FormDialog, MessageDialog, openDialog } from '../ui/dialogs';
import {
  CheckboxField,
  listIn,
  NameField,
  PasswordField,
  SelectField,
  TextField,
} from '../ui/fields';
import type { Read } from '../ui/form';
import { Facts } from '../ui/layout';
import { toast } from '../ui/toasts';
import { type Provider, PROVIDERS } from './admin-api';

type Type = Provider['type'];

const TYPES: Record<Type, { label: string; limit: string; groups?: string }> = {
  oidc: { label: 'OpenID Connect', limit: 'domains', groups: 'Usually groups.' },
  google: { label: 'Google', limit: 'Workspace domains' },
  entra: { label: 'Microsoft Entra', limit: 'directory ids', groups: 'Usually groups or roles.' },
  github: { label: 'GitHub', limit: 'organisations', groups: 'Enter teams.' },
};

export function NewProvider({ onChange }: { onChange: () => void }) {
  const [type, setType] = useState<Type>('oidc');
  const [id, setId] = useState('');

  async function create(read: Read) {
    const body = { id: id.trim(), type, issuer: read('issuer') || undefined, ...settingsIn(read) };
    const provider = await withSudo(() => latchkey.request<Provider>('POST', PROVIDERS, { body }));
    onChange();
    void openDialog(<ProviderAddresses provider={provider} />);
  }

  return (
    <FormDialog title="New provider" verb="Create" onSubmit={create}>
      <SelectField
        name="type"
        label="Type"
        options={Object.entries(TYPES).map(([value, { label }]) => [value, label])}
        onChange={({ target }) => setType(target.value as Type)}
      />
      <TextField
        name="id"
        label="Id"
        hint={`Such as corp. Register Latchkey there with the callback ${PUBLIC_URL.origin}${ROOT}/auth/providers/${id.trim() || 'ID'}/callback`}
        onChange={({ target }) => setId(target.value)}
      />
      {type !== 'google' && (
        <TextField
          name="issuer"
          label="Issuer"
          required={type === 'oidc'}
          hint={
            type === 'oidc' ? 'It cannot be changed.' : 'Leave it empty for the public service.'
          }
        />
      )}
      <Settings type={type} />
    </FormDialog>
  );
}

export function EditProvider({ provider, onChange }: { provider: Provider; onChange: () => void }) {
  async function save(read: Read) {
    await withSudo(() =>
      latchkey.request('PATCH', `${PROVIDERS}/${provider.id}`, { body: settingsIn(read) }),
    );
    onChange();
    toast(`Saved ${provider.id}.`);
  }
  return (
    <FormDialog title={`Settings of ${provider.id}`} verb="Save" onSubmit={save}>
      <Settings type={provider.type} saved={provider} />
    </FormDialog>
  );
}

function Settings({ type, saved }: { type: Type; saved?: Provider }) {
  const { limit, groups } = TYPES[type];
  return (
    <>
      <NameField hint="Users see “Continue with” and this." defaultValue={saved?.name} />
      <TextField name="client_id" label="Client id" defaultValue={saved?.client_id} />
      <PasswordField
        name="client_secret"
        label="Client secret"
        autoComplete="off"
        required={!saved}
        hint={saved && 'Leave it empty to keep the one that is stored.'}
      />
      <TextField
        name="restrict_to"
        label={`Only these ${limit}`}
        hint="With commas between. Leave it empty to let in any of its users."
        required={false}
        defaultValue={saved?.restrict_to.join(', ')}
      />
      {groups && (
        <TextField
          name="groups_claim"
          label="Groups claim"
          hint={`${groups} Leave it empty to take no groups.`}
          required={false}
          defaultValue={saved?.groups_claim ?? ''}
        />
      )}
      <TextField
        name="scopes"
        label="Further scopes"
        hint="With spaces between."
        required={false}
        defaultValue={saved?.scopes.join(' ')}
      />
      <CheckboxField
        name="admit_users"
        label="Admit its users"
        hint="A first sign-in makes an account even while registration is closed."
        defaultChecked={saved?.admit_users}
      />
      <CheckboxField
        name="exclusive"
        label="Their only way in"
        hint="Someone who is linked to it cannot use a password or a passkey alone."
        defaultChecked={saved?.exclusive}
      />
    </>
  );
}

function settingsIn(read: Read) {
  return {
    name: read('name'),
    client_id: read('client_id').trim(),
    client_secret: read('client_secret').trim() || undefined,
    restrict_to: listIn(read('restrict_to'), ','),
    groups_claim: read('groups_claim').trim() || null,
    scopes: listIn(read('scopes'), ' '),
    admit_users: Boolean(read('admit_users')),
    exclusive: Boolean(read('exclusive')),
  };
}

export function ProviderAddresses({ provider }: { provider: Provider }) {
  const { name, callback_uri: callback, backchannel_logout_uri: logout } = provider;
  return (
    <MessageDialog title={`Addresses for ${name}`} text="Register these at the provider.">
      <Facts
        of={{
          Callback: <code>{callback}</code>,
          'Back-channel logout': logout && <code>{logout}</code>,
        }}
      />
      <div className="buttons">
        <CopyButton text={callback} />
      </div>
    </MessageDialog>
  );
}
