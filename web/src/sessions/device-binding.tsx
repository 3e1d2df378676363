import type { Session } from '@latchkey/sdk';
import { Badge } from '../ui/layout';

interface Props {
  session: Pick<Session, 'is_device_bound'>;
  as: 'badge' | 'explanation';
}

/** Says that a session is bound to a key. An unbound one shows nothing: its user has no choice. */
export function DeviceBinding({ session, as }: Props) {
  if (!session.is_device_bound) return null;
  if (as === 'badge') return <Badge tone="good">Locked to device</Badge>;
  return (
    <p>
      This sign-in is locked to a key that stays on the device. If someone copies it to another
      device, the copy stops working within minutes.
    </p>
  );
}
