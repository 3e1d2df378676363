import { type ComponentProps, useEffect, useState } from 'react';
import { latchkey } from '../api/latchkey';
import { usePaged } from '../api/resources';
import { ActionButton } from '../ui/button';
import { SelectField } from '../ui/fields';
import { Badge, Card, Row } from '../ui/layout';
import { Empty, LoadPages } from '../ui/load';
import { Ago } from '../ui/time';
import { toast } from '../ui/toasts';
import { count } from '../words/quantities';
import { type Webhook, webhookPath } from './admin-api';

interface Delivery {
  id: string;
  event_id: string;
  event_type: string;
  status: 'pending' | 'delivered' | 'failed' | 'dropped';
  attempts: number;
  last_failure: string | null;
  created_at: string;
}

interface DeliveryPage {
  deliveries: Delivery[];
  next_cursor: string | null;
}

type Tone = ComponentProps<typeof Badge>['tone'];

const STATUSES: Record<Delivery['status'], [badge: string, tone: Tone]> = {
  pending: ['Pending', 'warn'],
  delivered: ['Delivered', 'good'],
  failed: ['Failed', 'bad'],
  dropped: ['Dropped', 'bad'],
};

const FILTERS = Object.entries(STATUSES).map(([status, [badge]]) => [status, badge] as const);

/** `onProgress` is called when an attempt may have changed the webhook's own state. */
export function Deliveries({
  webhook,
  onProgress,
}: {
  webhook: Webhook;
  onProgress: () => unknown;
}) {
  const [status, setStatus] = useState('');
  const path = webhookPath(webhook);
  const pages = usePaged<DeliveryPage>(`${path}/deliveries`, { status: status || undefined });
  const { data, mutate } = pages;

  // Asks again while a delivery is pending: often at first, and then rarely.
  const pending = data?.[0]?.deliveries.filter((delivery) => delivery.status === 'pending') ?? [];
  const period =
    pending.length > 0 && (pending.some(({ attempts }) => attempts < 2) ? 2000 : 10_000);
  useEffect(() => {
    if (!period) return;
    const timer = setInterval(() => void mutate().then(() => onProgress()), period);
    return () => clearInterval(timer);
  }, [period, mutate, onProgress]);

  async function queue(action: string, what: string) {
    await latchkey.request('POST', `${path}/${action}`);
    toast(`Queued ${what}.`);
    await mutate();
    onProgress();
  }

  return (
    <Card
      title="Deliveries"
      text="Those of the last week."
      action={
        webhook.enabled && (
          <ActionButton action={() => queue('test', 'a test')}>Send a test</ActionButton>
        )
      }
    >
      <div className="inset">
        <SelectField
          name="status"
          label="Status"
          options={[['', 'Any'], ...FILTERS]}
          value={status}
          onChange={(event) => setStatus(event.target.value)}
        />
      </div>
      <LoadPages
        of={pages}
        pick={(page) => page.deliveries}
        empty={<Empty icon="send" title="No deliveries" />}
      >
        {(deliveries) => (
          <ul className="rows compact">
            {deliveries.map((delivery) => (
              <DeliveryRow
                key={delivery.id}
                delivery={delivery}
                replay={
                  webhook.enabled
                    ? () => queue(`deliveries/${delivery.id}/replay`, 'it again')
                    : undefined
                }
              />
            ))}
          </ul>
        )}
      </LoadPages>
    </Card>
  );
}

function DeliveryRow({ delivery, replay }: { delivery: Delivery; replay?: () => Promise<void> }) {
  const { event_type: type, status, attempts, last_failure: cause } = delivery;
  const [badge, tone] = STATUSES[status];
  return (
    <Row
      icon="send"
      title={type}
      badges={<Badge tone={tone}>{badge}</Badge>}
      text={
        <>
          {cause && `${status === 'dropped' ? 'Dropped because' : 'At the last try,'} ${cause}.`}
          <span className="parts">
            <span>
              <Ago time={delivery.created_at} />
            </span>
            <span>{count(attempts, 'attempt')}</span>
            <span>{delivery.event_id}</span>
          </span>
        </>
      }
      action={
        replay && (
          <ActionButton aria-label={`Replay ${type}`} action={replay}>
            Replay
          </ActionButton>
        )
      }
    />
  );
}
