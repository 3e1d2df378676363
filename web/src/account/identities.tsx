import { latchkey } from '../api/latchkey';
import { type Identity, unlessGone, useIdentities, useSignInRules } from '../api/resources';
import { leaveFor } from '../providers/leave';
import { withSudo } from '../sign-in/sudo';
import { ActionButton } from '../ui/button';
import { ConfirmButton } from '../ui/dialogs';
import { Card, Row } from '../ui/layout';
import { Load } from '../ui/load';
import { toast } from '../ui/toasts';
import { IdentityRow } from './credential-rows';

export function Identities() {
  const providers = useSignInRules().data?.providers ?? [];
  const list = useIdentities();
  if (providers.length === 0 && !list.data?.identities.length) return null;

  async function unlink({ id, provider_name: name }: Identity) {
    await withSudo(() => unlessGone(latchkey.request('DELETE', `/auth/identities/${id}`)));
    await list.mutate();
    toast(`${name} is unlinked.`);
  }

  const linked = (identity: Identity) => (
    <IdentityRow
      key={identity.id}
      identity={identity}
      action={
        !identity.is_exclusive && (
          <ConfirmButton
            look="caution"
            aria-label={`Unlink ${identity.provider_name}`}
            question={`Unlink ${identity.provider_name}?`}
            text="That account will no longer sign you in here."
            verb="Unlink"
            onConfirm={() => unlink(identity)}
          >
            Unlink
          </ConfirmButton>
        )
      }
    />
  );

  return (
    <Card title="Linked accounts" text="Accounts elsewhere that can sign you in here.">
      <Load of={list}>
        {({ identities }) => (
          <ul className="rows">
            {identities.map(linked)}
            {!identities.some(({ is_exclusive }) => is_exclusive) &&
              providers
                .filter(({ id }) => !identities.some(({ provider_id }) => provider_id === id))
                .map((provider) => (
                  <Row
                    key={provider.id}
                    icon="link"
                    title={provider.name}
                    text="Not linked"
                    action={
                      <ActionButton
                        aria-label={`Link ${provider.name}`}
                        action={() => withSudo(() => leaveFor(provider, 'link'))}
                      >
                        Link
                      </ActionButton>
                    }
                  />
                ))}
          </ul>
        )}
      </Load>
    </Card>
  );
}
