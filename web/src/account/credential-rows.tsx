import type { Passkey } from '@latchkey/sdk';
import type { ReactNode } from 'react';
import type { Identity } from '../api/resources';
import { Badge, Row } from '../ui/layout';
import { Ago } from '../ui/time';
import { rich, t } from '../words/messages';
import { date } from '../words/quantities';

export function PasskeyRow({ passkey, action }: { passkey: Passkey; action: ReactNode }) {
  return (
    <Row
      icon="key"
      title={passkey.name}
      badges={
        passkey.is_synced ? (
          <Badge tone="good">{t('credentialRows.synced')}</Badge>
        ) : (
          <Badge>{t('credentialRows.onOneDevice')}</Badge>
        )
      }
      text={<Use of={passkey} />}
      action={action}
    />
  );
}

export function IdentityRow({ identity, action }: { identity: Identity; action: ReactNode }) {
  return (
    <Row
      icon="link"
      title={identity.provider_name}
      badges={
        identity.is_exclusive && <Badge tone="accent">{t('credentialRows.theOnlyWayIn')}</Badge>
      }
      text={<Use of={identity}>{identity.email && <span>{identity.email}</span>}</Use>}
      action={action}
    />
  );
}

function Use({ of, children }: { of: Passkey | Identity; children?: ReactNode }) {
  return (
    <span className="parts">
      {children}
      <span>{t('common.addedDate', { date: date(of.created_at) })}</span>
      <span>
        {of.last_used_at
          ? rich('credentialRows.lastUsedAgo', { ago: <Ago time={of.last_used_at} /> })
          : t('credentialRows.notUsedYet')}
      </span>
    </span>
  );
}
