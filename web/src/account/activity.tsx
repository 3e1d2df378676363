import type { Analytics, AuditPage } from '@latchkey/sdk';
import { useState } from 'react';
import { usePaged, useResource } from '../api/resources';
import { History } from '../sessions/history';
import { DayChart, PeriodPicker, Ranking } from '../ui/charts';
import { Card, Page, PlaceCredit } from '../ui/layout';
import { Empty, Load } from '../ui/load';

const KINDS = {
  '': 'Everything',
  'session.created': 'Sign-ins',
  'login.failed': 'Failed sign-ins',
  'session.revoked': 'Sign-outs',
  'session.anomaly': 'Unusual activity',
};

export function Activity() {
  return (
    <Page title="Activity" text="What has happened on your account, and from where.">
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
    <Card title="Sign-ins" action={<PeriodPicker days={days} onChange={setDays} />}>
      <Load of={analytics}>
        {({ logins_by_day, devices, locations }) =>
          devices.length === 0 ? (
            <Empty icon="chart" title="No sign-ins in this period" />
          ) : (
            <>
              <DayChart name="Sign-ins" days={logins_by_day} />
              <div className="rankings">
                <Ranking title="Devices" items={devices.map((d) => [d.device_info, d.count])} />
                <Ranking title="Places" items={locations.map((l) => [l.location, l.count])} />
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
      title="Security history"
      action={
        <select aria-label="Show" value={type} onChange={(event) => setType(event.target.value)}>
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
