import type { JWK } from 'jose';
import { LatchkeyError } from '../error.js';
import type { Caller } from './caller.js';
import { refusal } from './refusal.js';

const TIMEOUT_MS = 5000;

type Validation =
  | { active: false; reason: 'invalid_token' | 'token_expired' | 'session_revoked' }
  | {
      active: true;
      user_id: string;
      external_id?: string;
      session_id: string;
      tenant_id: string;
      client_id: string;
      scopes: string[];
    };

/** The three requests that a verifier makes. */
export class LatchkeyApi {
  constructor(
    private readonly url: string,
    private readonly authorization: string,
  ) {}

  /**
   * Rejects with a 401 only if the token is bad. If Latchkey refuses the verifier's own secret,
   * that is a 503.
   */
  async validate(token: string): Promise<Caller> {
    const reply = await this.json<Validation>('/v1/sessions/validate', 'active', { token }).catch(
      (cause: unknown) => {
        throw refusal('unavailable', cause);
      },
    );
    if (!reply.active) throw refusal(reply.reason);
    return {
      userId: reply.user_id,
      ...(reply.external_id !== undefined && { externalId: reply.external_id }),
      sessionId: reply.session_id,
      tenantId: reply.tenant_id,
      clientId: reply.client_id,
      scopes: reply.scopes,
    };
  }

  async keySet(): Promise<JWK[]> {
    return (await this.json<{ keys: JWK[] }>('/.well-known/jwks.json', 'keys')).keys;
  }

  async revocations(signal: AbortSignal): Promise<ReadableStream<BufferSource>> {
    const { headers, body } = await this.send('/v1/revocations', signal);
    if (body && headers.get('Content-Type')?.startsWith('text/event-stream')) return body;
    throw this.notLatchkey();
  }

  private async json<Reply>(path: string, expected: keyof Reply, body?: object): Promise<Reply> {
    const response = await this.send(path, AbortSignal.timeout(TIMEOUT_MS), body);
    const reply = (await response.json()) as Reply;
    if (reply[expected] === undefined) throw this.notLatchkey();
    return reply;
  }

  private async send(path: string, signal: AbortSignal, body?: object): Promise<Response> {
    const response = await fetch(this.url + path, {
      method: body ? 'POST' : 'GET',
      headers: { Authorization: this.authorization, 'Content-Type': 'application/json' },
      body: body && JSON.stringify(body),
      redirect: 'manual',
      signal,
    }).catch((cause: unknown) => {
      throw this.unavailable('could not be reached', cause);
    });
    if (response.ok) return response;

    const { code } = (await response.json().catch(() => ({}))) as { code?: string };
    if (code !== 'invalid_client') throw this.unavailable(`answered ${response.status}`);
    throw new LatchkeyError(code, `Latchkey at ${this.url} refused the clientId or clientSecret.`);
  }

  private notLatchkey(): LatchkeyError {
    return this.unavailable('answered as Latchkey never does');
  }

  private unavailable(what: string, cause?: unknown): LatchkeyError {
    return new LatchkeyError('unavailable', `Latchkey at ${this.url} ${what}.`, { cause });
  }
}
