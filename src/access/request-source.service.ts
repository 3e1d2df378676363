import { Injectable } from '@nestjs/common';
import type { FastifyInstance } from 'fastify';
import { isUtf8 } from 'node:buffer';
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { describeSource, readClientHints } from '../devices';
import { type AppRequest, clientAddress, Config, type RequestSource } from '../platform';
import { cookieValues, readOwnCookies } from '../sessions';
import { DEFAULT_TENANT } from '../tenants';

/** Reads the caller's IP address, user agent and device id from an HTTP request. */
@Injectable()
export class RequestSourceService {
  constructor(private readonly config: Config) {}

  attach(fastify: FastifyInstance): void {
    fastify.addHook('onRequest', (request, _reply, done) => {
      (request as AppRequest).source = this.read(request.raw);
      done();
    });
  }

  read({ socket, headers }: IncomingMessage): RequestSource {
    const forwardedFor = headers['x-forwarded-for']?.toString();
    const request = {
      ipAddress: clientAddress(socket.remoteAddress, forwardedFor, this.config.trustedProxies),
      userAgent: decodeHeader(headers['user-agent'] ?? ''),
      deviceId: decodeHeader(headers['x-device-id']?.toString() ?? '') || deviceIdInCookie(headers),
      acceptLanguage: headers['accept-language'],
      isDirect: true,
    };
    return describeSource(request, readClientHints(headers));
  }
}

/**
 * The device id that an app in this browser sent earlier, from the binding cookie. `CookieJar` sets
 * that cookie, with the `__Host-` prefix under HTTPS.
 */
function deviceIdInCookie(headers: IncomingHttpHeaders): string | null {
  if (!headers.cookie?.includes('latchkey_binding_')) return null;
  const cookies = readOwnCookies(headers.cookie);
  const name = `latchkey_binding_${headers['x-tenant']?.toString() || DEFAULT_TENANT}`;
  return cookieValues(cookies, `__Host-${name}`)[0] ?? cookieValues(cookies, name)[0] ?? null;
}

/** Node reads header bytes as Latin-1, while most clients that go beyond ASCII mean UTF-8. */
function decodeHeader(value: string): string {
  if (!/[\x80-\xff]/.test(value)) return value;
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : value;
}
