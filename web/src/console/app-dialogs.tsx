import { PUBLIC_URL } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { withSudo } from '../sign-in/sudo';
import { CopyButton } from '../ui/copy-button';
import { FormDialog, MessageDialog, openDialog } from '../ui/dialogs';
import { LinesField, listIn, SelectField, TextField } from '../ui/fields';
import type { Read } from '../ui/form';
import { toast } from '../ui/toasts';
import { type ChangedClient, type Client, clientPath, CLIENTS, usesOpenId } from './admin-api';
import { CommonFields, commonSettingsIn, Warnings } from './app-fields';
import { GuardField } from './guard-dialogs';

const ISSUER = PUBLIC_URL.href.replace(/\/$/, '');

const RUNS_ON = {
  server: 'A server, with a secret',
  public: 'The user’s device, with no secret',
};

const TOKEN_REACH = {
  false: 'Only say who the user is',
  true: 'Also call this tenant’s services',
};

const DPOP = {
  false: 'May be bound to a key (DPoP)',
  true: 'Must be bound to a key (DPoP)',
};

export function NewApp({ onChange }: { onChange: () => void }) {
  async function create(read: Read) {
    const body = {
      client_id: read('client_id').trim(),
      public: read('runs_on') === 'public',
      ...commonSettingsIn(read),
      ...openIdSettingsIn(read),
    };
    const app = await withSudo(() => latchkey.request<ChangedClient>('POST', CLIENTS, { body }));
    onChange();
    void openDialog(<AppValues app={app} />);
  }
  return (
    <FormDialog
      title="New app"
      text="It signs users in with OpenID Connect."
      verb="Create"
      onSubmit={create}
    >
      <TextField name="client_id" label="Client id" hint="Such as wiki. It cannot be changed." />
      <SelectField name="runs_on" label="Runs on" options={Object.entries(RUNS_ON)} />
      <CommonFields />
      <OpenIdFields />
    </FormDialog>
  );
}

export function EditApp({ app, onChange }: { app: Client; onChange: () => void }) {
  async function save(read: Read) {
    const call = {
      body: {
        ...commonSettingsIn(read),
        ...(app.guard && { guard: read('guard').trim() }),
        ...(usesOpenId(app) && openIdSettingsIn(read)),
      },
    };
    const { warnings } = await withSudo(() =>
      latchkey.request<ChangedClient>('PATCH', clientPath(app), call),
    );
    onChange();
    if (warnings.length === 0) toast(`Saved ${app.client_id}.`);
    else {
      void openDialog(
        <MessageDialog title={`Saved ${app.client_id}`}>
          <Warnings of={warnings} />
        </MessageDialog>,
      );
    }
  }
  return (
    <FormDialog
      title={`Settings of ${app.client_id}`}
      text="Sessions that the new settings do not allow are signed out."
      verb="Save"
      onSubmit={save}
    >
      {app.guard && <GuardField app={app} />}
      <CommonFields app={app} />
      {usesOpenId(app) && <OpenIdFields app={app} />}
    </FormDialog>
  );
}

/** What the app's own settings ask for. */
export function AppValues({ app }: { app: Client & Partial<ChangedClient> }) {
  const values = {
    Issuer: ISSUER,
    'Discovery URL': `${ISSUER}/.well-known/openid-configuration`,
    'Client id': app.client_id,
    'Client secret': app.client_secret,
    Scopes: 'openid email profile groups',
  };
  return (
    <MessageDialog
      title={`Paste these into ${app.name ?? app.client_id}`}
      text={app.client_secret ? 'Copy the secret now. It is never shown again.' : undefined}
    >
      <dl className="app-values">
        {Object.entries(values).map(
          ([name, value]) =>
            value && (
              <div key={name}>
                <dt>{name}</dt>
                <dd>
                  <code>{value}</code>
                  <CopyButton text={value} what={name} />
                </dd>
              </div>
            ),
        )}
      </dl>
      <Warnings of={app.warnings ?? []} />
    </MessageDialog>
  );
}

function OpenIdFields({ app }: { app?: Client }) {
  return (
    <>
      <LinesField
        name="redirect_uris"
        label="Redirect URIs"
        hint="One on each line, exactly as the app sends it."
        values={app?.redirect_uris}
        required={!app}
      />
      <LinesField
        name="post_logout_redirect_uris"
        label="Post-logout redirect URIs"
        values={app?.post_logout_redirect_uris}
      />
      <TextField
        name="backchannel_logout_uri"
        label="Back-channel logout URI"
        hint="Without one, the app is not told of a sign-out."
        required={false}
        defaultValue={app?.backchannel_logout_uri ?? ''}
      />
      <SelectField
        name="api_access"
        label="Its access tokens"
        options={Object.entries(TOKEN_REACH)}
        defaultValue={String(app?.api_access ?? false)}
      />
      <SelectField
        name="require_dpop"
        label="Its refresh tokens"
        options={Object.entries(DPOP)}
        defaultValue={String(app?.require_dpop ?? false)}
      />
    </>
  );
}

function openIdSettingsIn(read: Read) {
  return {
    redirect_uris: listIn(read('redirect_uris')),
    post_logout_redirect_uris: listIn(read('post_logout_redirect_uris')),
    backchannel_logout_uri: read('backchannel_logout_uri').trim() || null,
    api_access: read('api_access') === 'true',
    require_dpop: read('require_dpop') === 'true',
  };
}
