import type { SignOut, SignOutPage } from '@latchkey/sdk';
import type { ComponentProps } from 'react';
import useSWR from 'swr';
import { latchkey } from '../api/latchkey';
import { Badge, Card, Row } from '../ui/layout';
import { Ago } from '../ui/time';
import { rich, t } from '../words/messages';
import { deviceName } from '../words/names';
import { keptTicket } from './ticket';

type Receipt = SignOut & { last_failure?: string | null };
type Tone = ComponentProps<typeof Badge>['tone'];

/** From the most worrying to the least. Each says what is known, and no more. */
const STATUSES: Record<SignOut['status'], [badge: string, tone: Tone, text: string]> = {
  failed: [t('receipts.failed'), 'bad', t('receipts.failedText')],
  retrying: [t('receipts.retrying'), 'warn', t('receipts.retryingText')],
  not_notified: [t('receipts.notNotified'), undefined, t('receipts.notNotifiedText')],
  blocked: [t('receipts.blocked'), 'good', t('receipts.blockedText')],
  acknowledged: [t('receipts.acknowledged'), 'good', t('receipts.acknowledgedText')],
};

/**
 * Asks again while an app has yet to answer: often at first, and then rarely. Call it at each render,
 * since SWR restarts a stopped timer only when `refreshInterval` is a new function.
 */
function polling() {
  return {
    dedupingInterval: 0,
    refreshInterval(page?: SignOutPage) {
      const waiting = page?.sign_outs.filter(({ status }) => status === 'retrying') ?? [];
      if (waiting.length === 0) return 0;
      return waiting.some(({ attempts }) => attempts < 6) ? 1000 : 5000;
    },
  };
}

export function useReceipts(path: string) {
  return useSWR<SignOutPage, unknown>(
    path,
    () => latchkey.request<SignOutPage>('GET', path),
    polling(),
  );
}

/** Shows nothing until there is a receipt. */
export function ReceiptsCard({ page }: { page: SignOutPage | undefined }) {
  if (!page?.sign_outs.length) return null;
  const text = page.next_cursor ? t('receipts.theLatestSignOuts') : t('receipts.signOutsLastWeek');
  return (
    <Card title={t('receipts.signedOutApps')} text={text}>
      <ul className="rows compact" aria-live="polite">
        {onePerApp(page.sign_outs).map((receipt) => (
          <ReceiptRow key={receipt.session_id} receipt={receipt} />
        ))}
      </ul>
    </Card>
  );
}

/** The receipts of the sign-out that this tab has just made. */
export function OwnReceipts() {
  const ticket = keptTicket();
  const { data } = useSWR<SignOutPage, unknown>(
    ticket && ['own receipts', ticket],
    () =>
      latchkey.requestAnonymously<SignOutPage>('POST', '/auth/sign-outs/lookup', {
        body: { ticket },
      }),
    polling(),
  );
  if (!data?.sign_outs.length) return null;
  return (
    <section className="own-receipts" aria-label={t('receipts.signedOutApps')}>
      <ul className="rows compact" aria-live="polite">
        {onePerApp(data.sign_outs).map((receipt) => (
          <ReceiptRow key={receipt.session_id} receipt={receipt} />
        ))}
      </ul>
    </section>
  );
}

function ReceiptRow({ receipt }: { receipt: Receipt }) {
  const [badge, tone, text] = STATUSES[receipt.status];
  const device =
    receipt.device_name?.trim() || (receipt.device_info && deviceName(receipt.device_info));
  return (
    <Row
      icon="box"
      title={receipt.name}
      badges={<Badge tone={tone}>{badge}</Badge>}
      text={
        <>
          {text}
          {receipt.last_failure && (
            <span lang="en">{` At the last try, ${receipt.last_failure}.`}</span>
          )}
          <span className="parts">
            {device && <bdi>{device}</bdi>}
            <span>
              {rich('receipts.signedOutAgo', { ago: <Ago time={receipt.signed_out_at} /> })}
            </span>
          </span>
        </>
      }
    />
  );
}

/** An app may have had several sessions on a device. The worst of their statuses stands for all. */
function onePerApp(receipts: Receipt[]): Receipt[] {
  const rank = ({ status }: Receipt) => Object.keys(STATUSES).indexOf(status);
  const shown = new Map<string, Receipt>();
  for (const receipt of receipts) {
    const key = [receipt.client_id, receipt.parent_session_id, receipt.signed_out_at].join();
    const other = shown.get(key);
    if (!other || rank(receipt) < rank(other)) shown.set(key, receipt);
  }
  return [...shown.values()];
}
