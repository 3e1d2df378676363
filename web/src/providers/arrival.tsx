import { hasCode, LatchkeyError } from '@latchkey/sdk';
import { latchkey } from '../api/latchkey';
import { completeSignIn } from '../sign-in/complete-sign-in';
import { Splash } from '../sign-in/gate';
import { withSecondFactor } from '../sign-in/second-steps';
import { replacingPage } from '../sign-in/steps';
import { Cancelled } from '../ui/cancelled';
import { toast } from '../ui/toasts';
import { t } from '../words/messages';
import { showFailure } from './leave';
import { keepPendingLink, linkIdentity } from './pending-link';
import { type Arrival, takeArrival, type Trip } from './trip';

/** Finishes a trip to a provider, if this page was loaded at the end of one. */
export function finishTrip(): void {
  const arrival = takeArrival();
  if (!arrival) return;
  void replacingPage(<Splash />, () =>
    arrive(arrival).catch(async (error: unknown) => {
      if (!(error instanceof Cancelled)) await showFailure(arrival.trip?.provider, error);
    }),
  );
}

async function arrive({ trip, response }: Arrival): Promise<void> {
  if (!trip) throw new LatchkeyError('request_expired', 'It began in another browser.');
  const { provider, purpose, request } = trip;
  const { provider_proof: providerProof, email } = await latchkey.requestAnonymously<{
    provider_proof: string;
    email: string;
  }>('POST', `/auth/providers/${provider.id}/proof`, { body: { request, response } });

  if (purpose === 'sign-in') await signIn(trip, providerProof, email);
  else if (purpose === 'link') {
    await linkIdentity(providerProof);
    toast(t('arrival.nameIsLinked', { name: provider.name }));
  } else {
    await withSecondFactor((second) => latchkey.sudo({ providerProof, ...second }));
    toast(t('arrival.confirmed'));
  }
}

async function signIn({ provider }: Trip, proof: string, email: string): Promise<void> {
  try {
    await completeSignIn({ providerProof: proof });
  } catch (error) {
    if (!hasCode(error, 'link_required')) throw error;
    keepPendingLink({ provider, email, proof });
  }
}
