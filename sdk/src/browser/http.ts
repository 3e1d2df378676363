import { type EnrolmentOffer, type FieldError, LatchkeyError } from '../error.js';
import { signProof } from './dpop.js';
import { deviceIdHeader, tenantHeader } from './headers.js';
import type { DeviceKey } from './key-store.js';

export type Method = 'GET' | 'POST' | 'PATCH' | 'DELETE';

export interface Call {
  /** Members that are undefined, null or empty are left out. */
  query?: Record<string, string | number | null | undefined>;
  body?: object;
}

export interface Bearer {
  token: string;
  /** Sent when the client has no id of its own. */
  deviceId?: string;
}

export interface RawCall extends Call {
  bearer?: Bearer;
  headers?: Record<string, string>;
  withCookies?: boolean;
  /** Signs a DPoP proof for the request. */
  key?: DeviceKey;
  /** Lets the request finish, and its reply set cookies, after the page has gone. */
  keepalive?: boolean;
}

interface Problem {
  code: string;
  title: string;
  detail?: string;
  errors?: FieldError[];
  enrolment?: EnrolmentOffer;
}

/** Without a timeout, a hung request would hold the lock that every other tab waits for. */
const TIMEOUT_MS = 15_000;

/** Browsers limit the bodies of all pending `keepalive` requests to 64 KB in total. */
const MAX_KEEPALIVE_BODY = 8192;

/** The first try fetches a nonce, which may run out while the device is asleep. */
const MAX_NONCE_TRIES = 3;

/** One request to Latchkey, and its reply as a value or a `LatchkeyError`. */
export class Http {
  constructor(
    readonly url: string,
    private readonly tenant: string,
    private readonly deviceId: string | undefined,
    private readonly language?: string,
  ) {}

  /** Adds the token, and the device id that binding compares. */
  identify(headers: Headers, bearer?: Bearer): void {
    const deviceId = this.deviceId || bearer?.deviceId;
    if (deviceId) headers.set('X-Device-Id', deviceIdHeader(deviceId));
    if (bearer) headers.set('Authorization', `Bearer ${bearer.token}`);
  }

  async send<T>(method: Method, path: string, call: RawCall = {}): Promise<T> {
    const headers = new Headers({ 'X-Tenant': tenantHeader(this.tenant), ...call.headers });
    this.identify(headers, call.bearer);
    const body = call.body && JSON.stringify(call.body);
    if (this.language) headers.set('Accept-Language', this.language);
    if (body) headers.set('Content-Type', 'application/json');
    const init: RequestInit = {
      method,
      headers,
      body,
      keepalive: Boolean(call.keepalive) && (body?.length ?? 0) <= MAX_KEEPALIVE_BODY,
      credentials: call.withCookies ? 'include' : 'same-origin',
    };

    for (let tries = 1, nonce: string | undefined; ; tries++) {
      if (call.key) headers.set('DPoP', await signProof(call.key, method, this.url + path, nonce));
      const { response, text } = await this.exchange(path + queryString(call.query), init);
      const content = parse(text);
      if (response.ok && content) return content as T;
      const error = refusal(response, content);
      if (error.code !== 'use_dpop_nonce' || tries === MAX_NONCE_TRIES) throw error;
      nonce = response.headers.get('DPoP-Nonce') ?? undefined;
    }
  }

  private async exchange(
    path: string,
    init: RequestInit,
  ): Promise<{ response: Response; text: string }> {
    const abort = new AbortController();
    const timer = setTimeout(() => {
      abort.abort();
    }, TIMEOUT_MS);
    try {
      const response = await fetch(this.url + path, { ...init, signal: abort.signal });
      return { response, text: await response.text() };
    } catch (cause) {
      const hint = this.isCrossOrigin ? `, or its cors_origins lacks ${location.origin}` : '';
      const message = `Latchkey could not be reached at ${this.url}${hint}.`;
      throw new LatchkeyError('network_error', message, { cause });
    } finally {
      clearTimeout(timer);
    }
  }

  get isCrossOrigin(): boolean {
    return typeof location !== 'undefined' && new URL(this.url).origin !== location.origin;
  }
}

function queryString(query: Call['query'] = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    (value ?? '') === '' ? [] : `${name}=${encodeURIComponent(String(value))}`,
  );
  return pairs.length ? `?${pairs.join('&')}` : '';
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text || '{}');
  } catch {
    return undefined;
  }
}

function refusal({ status, headers }: Response, content: unknown): LatchkeyError {
  const retryAfter = Number(headers.get('Retry-After')) || undefined;
  if (headers.get('Content-Type')?.startsWith('application/problem+json') && content) {
    const { code, title, detail, errors, enrolment } = content as Problem;
    return new LatchkeyError(code, detail ?? title, { status, errors, retryAfter, enrolment });
  }
  // A proxy or a captive portal answered, so not even a 401 says anything about the session.
  const code = status >= 502 && status <= 504 ? 'unavailable' : 'unexpected_reply';
  const message = `Something other than Latchkey answered, with status ${status}.`;
  return new LatchkeyError(code, message, { status, retryAfter });
}
