import { latchkey } from '../api/latchkey';
import { type Identity, unlessGone, useIdentities, useSignInRules } from '../api/resources';
import { leaveFor } from '../providers/leave';
import { withSudo } from '../sign-in/sudo';
import { ActionButton } from '../ui/button';
import { ConfirmButton } from '../ui/dialogs';
import { Card, Row } from '../ui/layout';
import { Load } from '../ui/load';
import { toast } from '../ui/toasts';
import { t } from '../words/messages';
import { IdentityRow } from './credential-rows';

export function Identities() {
  const providers = useSignInRules().data?.providers ?? [];
  const list = useIdentities();
  if (providers.length === 0 && !list.data?.identities.length) return null;

  async function unlink({ id, provider_name: name }: Identity) {
    await withSudo(() => unlessGone(latchkey.request('DELETE', `/auth/identities/${id}`)));
    await list.mutate();
    toast(t('identities.nameIsUnlinked', { name }));
  }

  const linked = (identity: Identity) => (
    <IdentityRow
      key={identity.id}
      identity={identity}
      action={
        !identity.is_exclusive && (
          <ConfirmButton
            look="caution"
            aria-label={t('common.unlinkName', { name: identity.provider_name })}
            question={t('identities.unlinkName', { name: identity.provider_name })}
            text={t('identities.unlinkText')}
            verb={t('identities.unlink')}
            onConfirm={() => unlink(identity)}
          >
            {t('identities.unlink')}
          </ConfirmButton>
        )
      }
    />
  );

  return (
    <Card title={t('identities.linkedAccounts')} text={t('identities.intro')}>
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
                    text={t('identities.notLinked')}
                    action={
                      <ActionButton
                        aria-label={t('identities.linkName', { name: provider.name })}
                        action={() => withSudo(() => leaveFor(provider, 'link'))}
                      >
                        {t('identities.link')}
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
