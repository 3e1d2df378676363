import type { RevokedCount } from '@latchkey/sdk';
import { latchkey } from '../api/latchkey';
import { useResource } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { ConfirmButton, DialogButton } from '../ui/dialogs';
import { Badge, Page, Row } from '../ui/layout';
import { Empty, Load } from '../ui/load';
import { toast } from '../ui/toasts';
import { count } from '../words/quantities';
import { type Provider, PROVIDERS } from './admin-api';
import { EditProvider, NewProvider, ProviderAddresses } from './provider-dialogs';

export function Providers() {
  const list = useResource<{ providers: Provider[] }>(PROVIDERS);
  const onChange = () => void list.mutate();
  return (
    <Page
      title="Providers"
      text="Other services that users can sign in with."
      action={
        <DialogButton look="primary" dialog={<NewProvider onChange={onChange} />}>
          New provider
        </DialogButton>
      }
    >
      <div className="card">
        <Load of={list}>
          {({ providers }) =>
            providers.length === 0 ? (
              <Empty icon="link" title="No providers">
                <p>Add Google, Microsoft, GitHub or your company’s own.</p>
              </Empty>
            ) : (
              <ul className="rows">
                {providers.map((provider) => (
                  <ProviderRow key={provider.id} provider={provider} onChange={onChange} />
                ))}
              </ul>
            )
          }
        </Load>
      </div>
    </Page>
  );
}

function ProviderRow({ provider, onChange }: { provider: Provider; onChange: () => void }) {
  const { id, name, restrict_to: limits } = provider;

  async function remove() {
    const { revoked_count } = await withSudo(() =>
      latchkey.request<RevokedCount>('DELETE', `${PROVIDERS}/${id}`),
    );
    onChange();
    toast(`Deleted ${name}, and ended ${count(revoked_count, 'session')}.`);
  }

  return (
    <Row
      icon="link"
      title={name}
      badges={
        <>
          {provider.admit_users && <Badge>Admits its users</Badge>}
          {provider.exclusive && <Badge tone="accent">Their only way in</Badge>}
        </>
      }
      text={
        <span className="parts">
          <span>{id}</span>
          <span>{provider.issuer}</span>
          {limits.length > 0 && <span>Only {limits.join(', ')}</span>}
        </span>
      }
      action={
        <>
          <DialogButton
            aria-label={`Addresses for ${id}`}
            dialog={<ProviderAddresses provider={provider} />}
          >
            Addresses
          </DialogButton>
          <DialogButton
            aria-label={`Settings of ${id}`}
            dialog={<EditProvider {...{ provider, onChange }} />}
          >
            Settings
          </DialogButton>
          <ConfirmButton
            look="caution"
            aria-label={`Delete ${id}`}
            question={`Delete ${name}?`}
            text="The sessions that it began end now, and every link to it is lost. Someone with no other way in will need a reset link."
            verb="Delete provider"
            onConfirm={remove}
          >
            Delete
          </ConfirmButton>
        </>
      }
    />
  );
}
