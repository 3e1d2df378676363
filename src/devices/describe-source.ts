import type { RequestSource } from '../platform';
import type { ClientHints } from './naming/client-hints';
import { describeDevice } from './naming/describe-device';

const MAX_USER_AGENT = 512;

/** Cuts the user agent to its stored length, and names the device. */
export function describeSource(
  request: Omit<RequestSource, 'device'>,
  hints?: ClientHints,
): RequestSource {
  const { ipAddress, deviceId, acceptLanguage, isDirect } = request;
  const userAgent = truncate(request.userAgent ?? '');
  return {
    ipAddress,
    userAgent,
    deviceId,
    acceptLanguage,
    isDirect,
    // Lazy, because a token check never needs the name.
    get device() {
      return describeDevice(userAgent, hints);
    },
  };
}

function truncate(userAgent: string): string | null {
  if (userAgent.length <= MAX_USER_AGENT) return userAgent || null;
  return Array.from(userAgent).slice(0, MAX_USER_AGENT).join('');
}
