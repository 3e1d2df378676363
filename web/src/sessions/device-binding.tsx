import type { Session } from '@latchkey/sdk';
import { Badge } from '../ui/layout';
import { t } from '../words/messages';

interface Props {
  session: Pick<Session, 'is_device_bound'>;
  as: 'badge' | 'explanation';
}

/** Says that a session is bound to a key. An unbound one shows nothing: its user has no choice. */
export function DeviceBinding({ session, as }: Props) {
  if (!session.is_device_bound) return null;
  if (as === 'badge') return <Badge tone="good">{t('deviceBinding.lockedToDevice')}</Badge>;
  return <p>{t('deviceBinding.explanation')}</p>;
}
