import type { Analytics, AuditPage } from '@latchkey/sdk';
import { useState } from 'react';
import { usePaged, useResource } from '../api/resources';
import { History } from '../sessions/history';
import { DayChart, PeriodPicker, Ranking } from '../ui/charts';
import { Card, Page, PlaceCredit } from '../ui/layout';
import { Empty, Load } from '../ui/load';
import { t } from '../words/messages';
import { deviceName, placeName } from '../words/names';

const KINDS = {
  '': t('activity.everything'),
  'session.created': t('activity.signIns'),
  'login.failed': t('activity.failedSignIns'),
  'session.revoked': t('activity.signOuts'),
  'session.anomaly': t('common.unusualActivity'),
};

export function Activity() {
  return (
    <Page title={t('common.activity')} text={t('activity.intro')}>
      <SignIns />
      <SecurityHistory />
      <PlaceCredit />
    </Page>
  );
}

function SignIns() {
  const [days, setDays] = useState('30');
  const analytics = useResource<Analytics>('/auth/sessions/analytics', { days });
  return (
    <Card title={t('activity.signIns')} action={<PeriodPicker days={days} onChange={setDays} />}>
      <Load of={analytics}>
        {({ logins_by_day, devices, locations }) =>
          devices.length === 0 ? (
            <Empty icon="chart" title={t('activity.noSignInsInPeriod')} />
          ) : (
            <>
              <DayChart name={t('activity.signIns')} days={logins_by_day} />
              <div className="rankings">
                <Ranking
                  title={t('common.devices')}
                  items={devices.map((d) => [deviceName(d.device_info), d.count])}
                />
                <Ranking
                  title={t('activity.places')}
                  items={locations.map((l) => [placeName(l), l.count])}
                />
              </div>
            </>
          )
        }
      </Load>
    </Card>
  );
}

function SecurityHistory() {
  const [type, setType] = useState('');
  const history = usePaged<AuditPage>('/auth/audit', { type, limit: '20' });
  return (
    <Card
      title={t('activity.securityHistory')}
      action={
        <select
          aria-label={t('common.show')}
          value={type}
          onChange={(event) => setType(event.target.value)}
        >
          {Object.entries(KINDS).map(([value, text]) => (
            <option key={value} value={value}>
              {text}
            </option>
          ))}
        </select>
      }
    >
      <History of={history} />
    </Card>
  );
}
