// The script of the page that a provider sends the browser back to. It only returns to the page that
// began the trip, which has the tenant and any app's request in its address.
import { toApp } from '../api/addresses';
import { meta } from '../api/meta';
import { keepArrival, trips } from './trip';

try {
  const found = trips.find(new URLSearchParams(location.search).get('state') ?? '');
  if (found) trips.drop(found);
  // A response at another provider's callback holds that provider's code (a mix-up attack).
  const trip = found?.provider.id === meta('provider') ? found : undefined;
  keepArrival({ trip, response: location.search });
  location.replace(trip?.returnTo ?? toApp('account', '', { tenant: meta('tenant'), flow: '' }));
} catch {
  document.body.textContent = document.body.dataset.needsStorage ?? '';
}
