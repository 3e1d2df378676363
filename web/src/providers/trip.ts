import { expiringStore } from '../api/expiring-store';

export interface ProviderLabel {
  id: string;
  name: string;
}

/** A visit to a provider. Only the browser that holds `request` can use the provider's response. */
export interface Trip {
  /** OAuth's `state`. */
  id: string;
  purpose: 'sign-in' | 'link' | 'sudo';
  provider: ProviderLabel;
  request: string;
  /** The page that began it. */
  returnTo: string;
  expiresAt: number;
}

/** What the callback's page hands to the page that carries on. `trip` is absent if it began elsewhere. */
export interface Arrival {
  trip?: Trip;
  response: string;
}

/** As long as the server's tickets last. */
export const TRIP_MS = 15 * 60_000;

export const trips = expiringStore<Trip>('trip', 10);

const ARRIVAL = 'latchkey.arrival';

export function keepArrival(arrival: Arrival): void {
  sessionStorage.setItem(ARRIVAL, JSON.stringify(arrival));
}

export function takeArrival(): Arrival | undefined {
  try {
    const text = sessionStorage.getItem(ARRIVAL);
    sessionStorage.removeItem(ARRIVAL);
    return text ? (JSON.parse(text) as Arrival) : undefined;
  } catch {
    // The browser blocks storage, so no trip can have begun.
    return undefined;
  }
}
