import { Injectable } from '@nestjs/common';
import type { CustomFetch } from 'openid-client';
import { OutboundError, OutboundHttpService } from '../../../platform';
import { ProviderError } from './provider-error';

type Request = Parameters<OutboundHttpService['send']>[1];

/** Calls to providers, all through the one outbound client. */
@Injectable()
export class ProviderHttpService {
  constructor(private readonly outbound: OutboundHttpService) {}

  /** For `openid-client`, which sends only forms. */
  readonly fetch: CustomFetch = async (url, { method, headers, body }) => {
    const form = body instanceof URLSearchParams ? body.toString() : undefined;
    const reply = await this.send(url, {
      method: method as Request['method'],
      headers,
      body: form,
    });
    if (reply.status >= 500) throw new ProviderError(`it answered with status ${reply.status}`);
    return new Response(reply.body.length > 0 ? new Uint8Array(reply.body) : null, {
      // GitHub reports an OAuth error with status 200.
      status: reply.status === 200 && isOAuthError(reply.body) ? 400 : reply.status,
      headers: { 'Content-Type': reply.contentType ?? '' },
    });
  };

  /** `what` names the document in an error. Resolves to undefined for a status in `absentIf`. */
  async getJson(
    url: string,
    what: string,
    { headers = {}, absentIf = [] }: { headers?: Record<string, string>; absentIf?: number[] } = {},
  ): Promise<unknown> {
    const accept = { Accept: 'application/json', ...headers };
    const { status, body } = await this.send(url, { method: 'GET', headers: accept });
    if (absentIf.includes(status)) return undefined;
    if (status !== 200)
      throw new ProviderError(`it answered with status ${status} for its ${what}`);
    try {
      return JSON.parse(body.toString());
    } catch {
      throw new ProviderError(`its ${what} is not JSON`);
    }
  }

  private send(url: string, request: Request): ReturnType<OutboundHttpService['send']> {
    return this.outbound.send(new URL(url), request).catch((error: unknown) => {
      throw error instanceof OutboundError ? new ProviderError(error.message) : error;
    });
  }
}

function isOAuthError(body: Buffer): boolean {
  try {
    return typeof (JSON.parse(body.toString()) as { error?: unknown }).error === 'string';
  } catch {
    return false;
  }
}
