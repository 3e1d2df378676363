import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { clientAddress, type Network } from './ip-address';

/** Where a request came from. */
export interface Origin {
  ipAddress: string | null;
  userAgent: string | null;
  deviceId?: string | null;
  /** The device itself is calling, so what is null is absent. A back end may just not have said. */
  isDirect?: boolean;
}

/** For what no request caused: jobs and commands. */
export const NO_ORIGIN: Origin = { ipAddress: null, userAgent: null };

const MAX_USER_AGENT = 512;

export function originOf({ socket, headers }: IncomingMessage, trustedProxies: Network[]): Origin {
  const forwardedFor = headers['x-forwarded-for']?.toString();
  return {
    ipAddress: clientAddress(socket.remoteAddress, forwardedFor, trustedProxies),
    userAgent: storedUserAgent(decodeHeader(headers['user-agent'] ?? '')),
    deviceId: decodeHeader(headers['x-device-id']?.toString() ?? '') || null,
    isDirect: true,
  };
}

export function storedUserAgent(text: string): string | null {
  if (text.length <= MAX_USER_AGENT) return text || null;
  return Array.from(text).slice(0, MAX_USER_AGENT).join('');
}

/** Node reads header bytes as Latin-1, while most clients that go beyond ASCII mean UTF-8. */
function decodeHeader(value: string): string {
  if (!/[\x80-\xff]/.test(value)) return value;
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : value;
}
