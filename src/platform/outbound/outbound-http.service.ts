import { Injectable } from '@nestjs/common';
import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { LookupFunction } from 'node:net';
import { SECOND } from '../clock';
import { Config } from '../config/config';
import { VERSION } from '../package';
import { hostOf, isRefusedOnSight, mayConnect } from './outbound-rule';

/** For the whole call: the lookup, the connection and the reply's last byte. */
export const OUTBOUND_DEADLINE = 5 * SECOND;
const MAX_REPLY_BYTES = 256 * 1024;

const NOT_ALLOWED = 'its address is not public, and is not in OUTBOUND_ALLOW';

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was closed',
  ENOTFOUND: 'its host name was not found',
  EAI_AGAIN: 'its host name could not be looked up',
};

/** A call that got no complete reply. The message is safe to log and to show. */
export class OutboundError extends Error {}

export interface OutboundRequest {
  method: 'GET' | 'POST';
  headers?: Record<string, string>;
  body?: string;
}

export interface OutboundReply {
  status: number;
  contentType: string | undefined;
  body: Buffer;
}

/**
 * Makes every HTTP call to a URL that a tenant's admin chose. It follows no redirect, and checks the
 * address that it connects to, so that neither a redirect nor DNS rebinding gets around the rule.
 */
@Injectable()
export class OutboundHttpService {
  private readonly lookups = new Map<string, Promise<LookupAddress[]>>();

  constructor(private readonly config: Config) {}

  async send(url: URL, { method, headers, body }: OutboundRequest): Promise<OutboundReply> {
    // Node does not call `lookup` for an IP address.
    if (isRefusedOnSight(url, this.config)) throw new OutboundError(NOT_ALLOWED);
    const signal = AbortSignal.timeout(OUTBOUND_DEADLINE);
    const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
      method,
      headers: { 'User-Agent': `Latchkey/${VERSION}`, ...headers },
      lookup: this.checkedLookup(hostOf(url)),
      agent: false,
      signal,
    });
    try {
      // An error after the reply has begun also ends the reply's stream, which reports it.
      request.on('error', () => undefined).end(body);
      const [response] = (await once(request, 'response', { signal })) as [IncomingMessage];
      const [status = 0, contentType] = [response.statusCode, response.headers['content-type']];
      return { status, contentType, body: await readCapped(response) };
    } catch (error) {
      if (error instanceof OutboundError) throw error;
      throw new OutboundError(
        signal.aborted
          ? `it did not answer within ${OUTBOUND_DEADLINE / SECOND} seconds`
          : describeFailure(error),
      );
    } finally {
      request.destroy();
    }
  }

  private checkedLookup(host: string): LookupFunction {
    return (_host, { all }, done) => {
      this.resolve(host).then(
        (found) => {
          const allowed = found.filter(({ address }) => mayConnect(host, address, this.config));
          const [first] = allowed;
          if (!first) done(new OutboundError(NOT_ALLOWED), []);
          else if (all) done(null, allowed);
          else done(null, first.address, first.family);
        },
        (error: unknown) => {
          done(error as Error, []);
        },
      );
    };
  }

  /**
   * A lookup cannot be aborted, and runs on a small pool of threads. Calls to one host share theirs,
   * so that a name server that hangs takes only one thread.
   */
  private resolve(host: string): Promise<LookupAddress[]> {
    const pending =
      this.lookups.get(host) ??
      lookup(host, { all: true }).finally(() => this.lookups.delete(host));
    this.lookups.set(host, pending);
    return pending;
  }
}

async function readCapped(response: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) throw new OutboundError('its reply was over 256 KiB');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Uses the error's code only. Its message may quote an address, or the other side's text. */
function describeFailure(error: unknown): string {
  const { code = 'unknown' } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? `the call failed (${code})`;
}
