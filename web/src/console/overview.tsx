import type { RevokedCount } from '@latchkey/sdk';
import { useState } from 'react';
import { Link } from 'wouter';
import { to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { useResource } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { DayChart, PeriodPicker } from '../ui/charts';
import { ConfirmButton } from '../ui/dialogs';
import { Card, Page, Row } from '../ui/layout';
import { Load } from '../ui/load';
import { toast } from '../ui/toasts';
import { count, number } from '../words/quantities';
import type { Stats } from './admin-api';

const SERIES = [
  { field: 'sign_ins', name: 'Sign-ins', type: 'session.created', tone: 'accent' },
  { field: 'revocations', name: 'Revocations', type: 'session.revoked', tone: 'muted' },
  { field: 'anomalies', name: 'Anomalies', type: 'session.anomaly', tone: 'warn' },
] as const;

export function Overview() {
  const [days, setDays] = useState('30');
  const stats = useResource<Stats>('/admin/stats', { days });

  async function signEveryoneOut() {
    const { revoked_count } = await withSudo(() =>
      latchkey.request<RevokedCount>('DELETE', '/admin/sessions'),
    );
    void stats.mutate();
    toast(`Ended ${count(revoked_count, 'session')}.`);
  }

  return (
    <Page
      title="Overview"
      text="Days are counted in UTC."
      action={<PeriodPicker days={days} onChange={setDays} />}
    >
      <Load of={stats}>{(data) => <Figures {...data} />}</Load>
      <Card title="In an emergency">
        <ul className="rows">
          <Row
            icon="signOut"
            title="Sign out everyone"
            text="Ends every session in this tenant but the one that you are using."
            action={
              <ConfirmButton
                look="caution"
                question="Sign out everyone?"
                text="Every user will have to sign in again, on every device."
                verb="Sign out everyone"

                onConfirm={signEveryoneOut}
              >
                Sign out everyone
              </ConfirmButton>
            }
          />
        </ul>
      </Card>
    </Page>
  );
}

function Figures({ live_sessions, device_bound_sessions, days }: Stats) {
  return (
    <>
      <dl className="totals">
        <Total name="Live sessions" value={live_sessions} />
        <Total
          name="Device-bound"
          value={Math.round((100 * device_bound_sessions) / (live_sessions || 1))}
          unit="%"
        />
        {SERIES.map(({ field, name }) => (
          <Total key={field} name={name} value={days.reduce((sum, day) => sum + day[field], 0)} />
        ))}
      </dl>
      <div className="chart-grid">
        {SERIES.map(({ field, name, type, tone }) => (
          <Card
            key={field}
            title={name}
            action={
              <Link href={to('/audit', { type })} aria-label={`See events: ${name}`}>
                See events
              </Link>
            }
          >
            <DayChart
              name={name}
              tone={tone}
              days={days.map((day) => ({ date: day.date, count: day[field] }))}
            />
          </Card>
        ))}
      </div>
    </>
  );
}

function Total({ name, value, unit }: { name: string; value: number; unit?: string }) {
  return (
    <div className="card">
      <dt>{name}</dt>
      <dd>
        {number(value)}
        {unit}
      </dd>
    </div>
  );
}
