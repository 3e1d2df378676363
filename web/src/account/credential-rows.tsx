import type { Passkey } from '@latchkey/sdk';
import type { ReactNode } from 'react';
import type { Identity } from '../api/resources';
import { Badge, Row } from '../ui/layout';
import { Ago } from '../ui/time';
import { date } from '../words/quantities';

export function PasskeyRow({ passkey, action }: { passkey: Passkey; action: ReactNode }) {
  return (
    <Row
      icon="key"
      title={passkey.name}
      badges={passkey.is_synced ? <Badge tone="good">Synced</Badge> : <Badge>On one device</Badge>}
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
      badges={identity.is_exclusive && <Badge tone="accent">The only way in</Badge>}
      text={<Use of={identity}>{identity.email && <span>{identity.email}</span>}</Use>}
      action={action}
    />
  );
}

function Use({ of, children }: { of: Passkey | Identity; children?: ReactNode }) {
  return (
    <span className="parts">
      {children}
      <span>Added {date(of.created_at)}</span>
      <span>
        {of.last_used_at ? (
          <>
            Last used <Ago time={of.last_used_at} />
          </>
        ) : (
          'Not used yet'
        )}
      </span>
    </span>
  );
}
