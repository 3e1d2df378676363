import { Link } from 'wouter';
import { to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { unlessGone, useResource } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { ActionButton } from '../ui/button';
import { ConfirmButton, DialogButton } from '../ui/dialogs';
import { Badge, Page, Row } from '../ui/layout';
import { Empty, Load } from '../ui/load';
import { Notice } from '../ui/notice';
import { toast } from '../ui/toasts';
import { count, dateAndTime } from '../words/quantities';
import { type Webhook, webhookPath, WEBHOOKS } from './admin-api';
import { useQuery } from './use-query';
import { Deliveries } from './webhook-deliveries';
import { changeWebhook, EditWebhook, NewWebhook, ReplaceSecret } from './webhook-dialogs';

export function Webhooks() {
  const { id } = useQuery();
  const list = useResource<{ webhooks: Webhook[] }>(WEBHOOKS);
  const chosen = list.data?.webhooks.find((webhook) => webhook.id === id);
  if (chosen) return <WebhookDetail key={id} webhook={chosen} reload={list.mutate} />;
  return (
    <Page
      title="Webhooks"
      text="Endpoints of your own that are sent the audit log’s events."
      action={
        <DialogButton look="primary" dialog={<NewWebhook onChange={() => void list.mutate()} />}>
          New webhook
        </DialogButton>
      }
    >
      <div className="card">
        <Load of={list}>
          {({ webhooks }) =>
            webhooks.length === 0 ? (
              <Empty icon="send" title="No webhooks" />
            ) : (
              <ul className="rows">
                {webhooks.map((webhook) => (
                  <Row
                    key={webhook.id}
                    icon="send"
                    title={
                      <Link className="row-link" href={to('/webhooks', { id: webhook.id })}>
                        {webhook.url}
                      </Link>
                    }
                    badges={<State of={webhook} />}
                    text={<Summary of={webhook} />}
                  />
                ))}
              </ul>
            )
          }
        </Load>
      </div>
    </Page>
  );
}

function WebhookDetail({ webhook, reload }: { webhook: Webhook; reload: () => Promise<unknown> }) {
  const path = webhookPath(webhook);
  const onChange = () => void reload();
  const switchTo = (enabled: boolean) => changeWebhook('PATCH', path, { enabled }).then(onChange);

  async function remove() {
    await withSudo(() => unlessGone(latchkey.request('DELETE', path)));
    onChange();
    toast('Deleted the webhook.');
  }

  return (
    <Page title="Webhook">
      {webhook.disabled_reason === 'gone' && (
        <Notice tone="warn">It answered 410 Gone, and so was switched off.</Notice>
      )}
      {webhook.failing_since && (
        <Notice tone="warn">
          Failing since {dateAndTime(webhook.failing_since)}. At the last try,{' '}
          {webhook.last_failure}.
        </Notice>
      )}
      <div className="card">
        <ul className="rows">
          <Row
            icon="send"
            title={webhook.url}
            badges={<State of={webhook} />}
            text={<Summary of={webhook} />}
          />
        </ul>
        <div className="card-foot">
          <DialogButton dialog={<EditWebhook webhook={webhook} onChange={onChange} />}>
            Settings
          </DialogButton>
          <DialogButton dialog={<ReplaceSecret webhook={webhook} onChange={onChange} />}>
            Replace secret
          </DialogButton>
          {webhook.enabled ? (
            <ConfirmButton
              question="Switch this webhook off?"
              text="Events that happen while it is off are never sent to it."
              verb="Switch off"
              onConfirm={() => switchTo(false)}
            >
              Switch off
            </ConfirmButton>
          ) : (
            <ActionButton action={() => switchTo(true)}>Switch on</ActionButton>
          )}
          <ConfirmButton
            look="caution"
            question="Delete this webhook?"
            text="Its pending deliveries are dropped."
            verb="Delete webhook"
            onConfirm={remove}
          >
            Delete
          </ConfirmButton>
        </div>
      </div>
      <Deliveries webhook={webhook} onProgress={reload} />
    </Page>
  );
}

function State({ of: webhook }: { of: Webhook }) {
  if (!webhook.enabled) return <Badge>Off</Badge>;
  return webhook.failing_since ? <Badge tone="warn">Failing</Badge> : <Badge tone="good">On</Badge>;
}

function Summary({ of: webhook }: { of: Webhook }) {
  const { events, undelivered_count: lost, previous_secret_expires_at: overlapEnd } = webhook;
  return (
    <span className="parts">
      <span>{events.join(', ') || 'Every event but routine ones'}</span>
      {lost > 0 && <span>{count(lost, 'delivery', 'deliveries')} failed or dropped</span>}
      {overlapEnd && <span>Old secret’s end: {dateAndTime(overlapEnd)}</span>}
    </span>
  );
}
