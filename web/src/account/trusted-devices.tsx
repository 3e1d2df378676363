import type { TrustedDevice } from '@latchkey/sdk';
import type { Resource } from '../api/resources';
import { nameOf } from '../sessions/session-row';
import { ConfirmButton } from '../ui/dialogs';
import { Badge, Card, Row } from '../ui/layout';
import { Empty, Load } from '../ui/load';
import { date } from '../words/quantities';

interface Props {
  of: Resource<{ devices: TrustedDevice[] }>;
  onForget: (device: TrustedDevice) => Promise<void>;
}

export function TrustedDevices({ of, onForget }: Props) {
  const row = (device: TrustedDevice) => (
    <Row
      key={device.id}
      icon={device.device_type}
      title={nameOf(device)}
      badges={device.is_current && <Badge tone="accent">This device</Badge>}
      text={
        <span className="parts">
          <span>{device.location}</span>
          <span>Trusted until {date(device.trusted_until)}</span>
        </span>
      }
      action={
        <ConfirmButton
          aria-label={`Forget ${nameOf(device)}`}
          question="Forget this device?"
          text="It stays signed in if it is now. Its next sign-in counts as one from a new device."
          verb="Forget"
          verbLook="primary"
          onConfirm={() => onForget(device)}
        >
          Forget
        </ConfirmButton>
      }
    />
  );

  return (
    <Card title="Trusted devices" text="With two-step sign-in on, these skip the code.">
      <Load of={of}>
        {({ devices }) =>
          devices.length > 0 ? (
            <ul className="rows">{devices.map(row)}</ul>
          ) : (
            <Empty icon="shield" title="No trusted devices">
              <p>To trust one, open its details above.</p>
            </Empty>
          )
        }
      </Load>
    </Card>
  );
}
