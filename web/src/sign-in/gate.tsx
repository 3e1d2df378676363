import { hasCode, type User } from '@latchkey/sdk';
import { type ReactNode, useEffect, useSyncExternalStore } from 'react';
import useSWR, { SWRConfig } from 'swr';
import { PUBLIC_URL } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { type Resource, useMe } from '../api/resources';
import { keepTicket } from '../sessions/ticket';
import { Dialogs } from '../ui/dialogs';
import { Doorway } from '../ui/layout';
import { Failure } from '../ui/load';
import { t } from '../words/messages';

interface Props {
  /** `reason` is why nobody is signed in. */
  outside: (reason: string) => ReactNode;
  children: (me: User) => ReactNode;
}

const OWN_CACHE = { provider: () => new Map() };

/**
 * Renders by sign-in state, following all tabs. The URL does not change, so signing in returns to
 * the same page.
 */
export function Gate({ outside, children }: Props) {
  const state = useSyncExternalStore(latchkey.subscribe, () => latchkey.state);
  const restoring = useSWR(state.status === 'unknown' && 'restore', () => latchkey.restore());

  if (state.status === 'unknown') return <Waiting for={restoring} />;
  if (state.status === 'signed-out') return outside(state.reason);
  // Each session starts with an empty cache, so that nobody sees what the last user fetched.
  return (
    <SWRConfig key={state.sessionId} value={OWN_CACHE}>
      <Inside>{children}</Inside>
      <Dialogs />
    </SWRConfig>
  );
}

function Inside({ children }: Pick<Props, 'children'>) {
  const me = useMe();
  // The receipts of an earlier sign-out must not show up again after the next.
  useEffect(() => keepTicket(undefined), []);
  return me.data ? children(me.data) : <Waiting for={me} />;
}

export function Splash() {
  return (
    <main className="splash">
      <div className="spinner" role="status" aria-label={t('common.loading')} />
    </main>
  );
}

export function Waiting({ for: resource }: { for: Resource<unknown> }) {
  if (!resource.error) return <Splash />;
  if (hasCode(resource.error, 'origin_not_allowed')) return <WrongAddress />;
  if (hasCode(resource.error, 'tenant_not_found', 'validation_failed')) {
    return <Doorway title={t('gate.noSuchTenant')} text={t('gate.noSuchTenantText')} />;
  }
  return (
    <Doorway title={t('gate.yourAccount')}>
      <Failure of={resource} />
    </Doorway>
  );
}

function WrongAddress() {
  return (
    <Doorway
      title={t('gate.wrongAddressTitle')}
      text={t('gate.wrongAddressText', { address: PUBLIC_URL.origin })}
      action={t('gate.wrongAddressAdvice')}
    >
      <a className="button primary" href={PUBLIC_URL.origin + location.pathname + location.search}>
        {t('gate.goThere')}
      </a>
    </Doorway>
  );
}
