import type { TrustedDevice } from '@latchkey/sdk';
import type { Resource } from '../api/resources';
import { nameOf } from '../sessions/session-row';
import { ConfirmButton } from '../ui/dialogs';
import { Badge, Card, Row } from '../ui/layout';
import { Empty, Load } from '../ui/load';
import { t } from '../words/messages';
import { placeName } from '../words/names';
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
      badges={device.is_current && <Badge tone="accent">{t('common.thisDevice')}</Badge>}
      text={
        <span className="parts">
          <span>{placeName(device)}</span>
          <span>{t('trustedDevices.trustedUntilDate', { date: date(device.trusted_until) })}</span>
        </span>
      }
      action={
        <ConfirmButton
          aria-label={t('trustedDevices.forgetName', { name: nameOf(device) })}
          question={t('trustedDevices.forgetThisDevice')}
          text={t('trustedDevices.forgetText')}
          verb={t('trustedDevices.forget')}
          verbLook="primary"
          onConfirm={() => onForget(device)}
        >
          {t('trustedDevices.forget')}
        </ConfirmButton>
      }
    />
  );

  return (
    <Card title={t('trustedDevices.trustedDevices')} text={t('trustedDevices.intro')}>
      <Load of={of}>
        {({ devices }) =>
          devices.length > 0 ? (
            <ul className="rows">{devices.map(row)}</ul>
          ) : (
            <Empty icon="shield" title={t('trustedDevices.noTrustedDevices')}>
              <p>{t('trustedDevices.emptyText')}</p>
            </Empty>
          )
        }
      </Load>
    </Card>
  );
}
