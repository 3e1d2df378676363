import { hasCode } from '@latchkey/sdk';
import { latchkey } from '../api/latchkey';
import { showStep } from '../sign-in/steps';
import { Button } from '../ui/button';
import { Doorway } from '../ui/layout';
import { explain } from '../words/errors';
import { t } from '../words/messages';
import { type ProviderLabel, type Trip, TRIP_MS, trips } from './trip';

interface Redirect {
  url: string;
  state: string;
  request: string;
}

/** Sends the browser to a provider. `arrival.tsx` carries on when it comes back to this page. */
export async function leaveFor(provider: ProviderLabel, purpose: Trip['purpose']): Promise<void> {
  const path = `/auth/providers/${provider.id}/${purpose}`;
  const { url, state, request } = await (purpose === 'sign-in'
    ? latchkey.requestAnonymously<Redirect>('POST', path)
    : latchkey.request<Redirect>('POST', path));
  const returnTo = location.origin + location.pathname + location.search;
  trips.save({ id: state, purpose, provider, request, returnTo, expiresAt: Date.now() + TRIP_MS });
  location.assign(url);
}

/** A page that says what went wrong. Resolves when the user goes back. */
export function showFailure(provider: ProviderLabel | undefined, error: unknown): Promise<void> {
  const isDown = hasCode(error, 'provider_failed');
  const name = provider?.name;
  const title = !name
    ? t('leave.signInEnded')
    : isDown
      ? t('leave.nameIsNotWorking', { name })
      : t('leave.couldNotContinueWithName', { name });
  const text = isDown ? t('leave.notWorkingText') : explain(error);
  return showStep((done) => (
    <Doorway title={title} text={text} action={isDown && <span lang="en">{error.message}</span>}>
      <Button look="primary" onClick={() => done()}>
        {t('leave.goBack')}
      </Button>
    </Doorway>
  ));
}
