import { useState } from 'react';
import useSWRImmutable from 'swr/immutable';
import { toApp } from '../api/addresses';
import { core } from '../api/latchkey';
import { keepTicket } from '../sessions/ticket';
import { Waiting } from '../sign-in/gate';
import { Button } from '../ui/button';
import { Doorway } from '../ui/layout';
import { t } from '../words/messages';
import { AppSignIn } from './app-sign-in';
import { AppSignOut } from './app-sign-out';
import { type Flow, openFlow } from './flow';
import { advance, giveUp, type Step } from './steps';

export interface FlowProps {
  flow: Flow;
  next: Step;
  /** Takes the next step. With a session's id, it tells the server that the user has agreed. */
  proceed: (confirmedSessionId?: string) => Promise<void>;
}

/** The pages of an app's request, for a user who could not simply pass through. */
export function FlowPage({ id }: { id: string }) {
  const [flow] = useState(() => openFlow(id));
  return flow ? <Steps flow={flow} /> : <Lapsed />;
}

function Steps({ flow }: { flow: Flow }) {
  const asked = useSWRImmutable<Step, unknown>(['flow', flow.id], () => advance(core, flow));
  const next = asked.data;

  async function proceed(confirmedSessionId?: string) {
    const step = await advance(core, flow, confirmedSessionId);
    if (step.ticket) keepTicket(step.ticket);
    await asked.mutate(step, { revalidate: false });
  }

  if (!next) return <Waiting for={asked} />;
  if (next.step === 'expired') return <Lapsed flow={flow} />;
  if (next.step === 'redirect') {
    const title = flow.appName
      ? t('flowPage.returningToApp', { app: flow.appName })
      : t('flowPage.returningToTheApp');
    return <Doorway title={title} text={t('flowPage.returningText')} />;
  }
  const View = flow.kind === 'sign-in' ? AppSignIn : AppSignOut;
  return <View {...{ flow, next, proceed }} />;
}

function Lapsed({ flow }: { flow?: Flow }) {
  return (
    <Doorway
      title={t('flowPage.thisRequestHasEnded')}
      text={t('flowPage.endedText')}
      action={<a href={toApp('account', '', { flow: '' })}>{t('common.goToYourAccount')}</a>}
    >
      {flow?.restartUri && (
        <a className="button primary" href={flow.restartUri}>
          {t('common.backToApp', { app: flow.appName })}
        </a>
      )}
      {flow?.errorUri && (
        <Button look="primary" onClick={() => giveUp(flow, 'login_required')}>
          {t('common.backToApp', { app: flow.appName })}
        </Button>
      )}
    </Doorway>
  );
}
