import { randomUUID } from 'node:crypto';
import type { Contract } from './contract';
import { type Reply, type RequestOptions, send } from './http';

export const PASSWORD = 'correct horse battery staple';

export const CHROME_ON_MAC =
  'Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36';
export const SAFARI_ON_IPHONE =
  'Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.6 Mobile/15E148 Safari/604.1';

export interface Account {
  id: string;
  email: string;
  password: string;
  /** A slug; the default tenant unless set. */
  tenant?: string;
}

export interface Tokens {
  session_id: string;
  access_token: string;
  refresh_token: string;
  expires_in: number;
  device_token?: string;
}

export function newEmail() {
  return `${randomUUID()}@example.com`;
}

/** The body of a reply that had to succeed for the test to go on. */
export function bodyOf(reply: Reply) {
  if (reply.status >= 300) throw new Error(`Expected success, got ${JSON.stringify(reply.body)}`);
  return reply.body;
}

/** A client of one Latchkey node. */
export class Api {
  constructor(
    readonly url: string,
    private readonly contract?: Contract,
  ) {}

  async request(method: string, path: string, options?: RequestOptions) {
    const reply = await send(this.url, method, path, options);
    this.contract?.check(method, path, reply);
    return reply;
  }

  get(path: string, as?: Tokens) {
    return this.request('GET', path, { token: as?.access_token });
  }

  post(path: string, as?: Tokens, body?: unknown) {
    return this.request('POST', path, { token: as?.access_token, body });
  }

  patch(path: string, as: Tokens, body: unknown) {
    return this.request('PATCH', path, { token: as.access_token, body });
  }

  delete(path: string, as?: Tokens) {
    return this.request('DELETE', path, { token: as?.access_token });
  }

  async register({
    email = newEmail(),
    password = PASSWORD,
    tenant,
  }: Partial<Account> = {}): Promise<Account> {
    const options = { body: { email, password }, headers: { 'x-tenant': tenant } };
    const { id } = bodyOf(await this.request('POST', '/auth/register', options));
    return { id, email, password, tenant };
  }

  /** `options.body` adds to the credentials. */
  trySignIn({ email, password, tenant }: Omit<Account, 'id'>, options: RequestOptions = {}) {
    return this.request('POST', '/auth/login', {
      ...options,
      body: { email, password, ...(options.body as object) },
      headers: { 'x-tenant': tenant, ...options.headers },
    });
  }

  /** As a new user, unless given one. */
  async signIn(account?: Account, options?: RequestOptions): Promise<Tokens> {
    return bodyOf(await this.trySignIn(account ?? (await this.register()), options));
  }

  tryRefresh(
    { refresh_token }: Pick<Tokens, 'refresh_token'>,
    { key, ...options }: RequestOptions & { key?: string } = {},
  ) {
    return this.request('POST', '/auth/token/refresh', {
      ...options,
      body: { refresh_token },
      headers: { 'idempotency-key': key, ...options.headers },
    });
  }

  async refresh(...request: Parameters<Api['tryRefresh']>): Promise<Tokens> {
    return bodyOf(await this.tryRefresh(...request));
  }

  /** "200", or the status and code of the refusal. */
  async verify(tokens: Tokens) {
    return (await this.get('/auth/verify', tokens)).outcome;
  }

  async sessions(as: Tokens) {
    return bodyOf(await this.get('/auth/sessions', as)).sessions;
  }

  async events(as: Tokens, type?: string) {
    return bodyOf(await this.get(`/auth/audit?limit=200${type ? `&type=${type}` : ''}`, as)).events;
  }
}
