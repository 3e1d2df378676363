import { generateKeyPairSync, randomUUID, sign } from 'node:crypto';
import type { Account } from './api';
import type { Reply } from './http';
import { HttpBrowser } from './http-browser';

const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString('base64url');

/** A key on a device. It writes its JWTs by hand, and not with the server's library. */
export class TestKey {
  private readonly pair = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  readonly jwk = this.pair.publicKey.export({ format: 'jwk' });
  readonly privateJwk = this.pair.privateKey.export({ format: 'jwk' });

  sign(header: object, claims: object) {
    const input = `${encode({ alg: 'ES256', ...header })}.${encode(claims)}`;
    const key = { key: this.pair.privateKey, dsaEncoding: 'ieee-p1363' } as const;
    return `${input}.${sign('sha256', Buffer.from(input), key).toString('base64url')}`;
  }

  dpop(htu: string, claims: object = {}, header: object = {}) {
    return this.sign(
      { typ: 'dpop+jwt', jwk: this.jwk, ...header },
      { jti: randomUUID(), htm: 'POST', htu, iat: Math.floor(Date.now() / 1000), ...claims },
    );
  }

  /** Sends a proof, and a second if the reply asks for a nonce. `proof` is the last one sent. */
  async prove(htu: string, send: (dpop: string) => Promise<Reply>, claims: object = {}) {
    let proof = this.dpop(htu, claims);
    let reply = await send(proof);
    const nonce = reply.headers['dpop-nonce'];
    if (nonce) reply = await send((proof = this.dpop(htu, { ...claims, nonce })));
    return { ...reply, proof };
  }
}

export const REFRESH_COOKIE = '__Host-latchkey_refresh_default';
export const KEY_COOKIE = '__Host-latchkey_key_default';

export function challengeIn({ headers }: Reply): string | undefined {
  return /challenge="([^"]+)"/.exec(headers['secure-session-registration'] ?? '')?.[1];
}

/** Does by hand what a browser with Device Bound Session Credentials does by itself. */
export class KeyedBrowser extends HttpBrowser {
  readonly key = new TestKey();
  /** From the last reply that made an offer. */
  challenge?: string;
  keyId?: string;

  override async post(...request: Parameters<HttpBrowser['post']>) {
    const reply = await super.post(...request);
    this.challenge = challengeIn(reply) ?? this.challenge;
    return reply;
  }

  async signInAndRegister(account: Account) {
    await this.signIn(account);
    const { outcome } = await this.register();
    if (outcome !== '200') throw new Error(`Expected a registration, got ${outcome}`);
    return this;
  }

  async register(key = this.key, header: object = {}) {
    const proof = key.sign({ typ: 'dbsc+jwt', jwk: key.jwk, ...header }, { jti: this.challenge });
    const headers = { 'secure-session-response': proof };
    const reply = await this.post('/auth/device-key', undefined, { headers });
    this.keyId = reply.body.session_identifier ?? this.keyId;
    return reply;
  }

  askToRenew(proof?: string) {
    const headers = { 'sec-secure-session-id': this.keyId, 'secure-session-response': proof };
    return this.post('/auth/device-key/renew', undefined, { headers });
  }

  async signedChallenge(key = this.key) {
    const [, jti] = /^"([^"]+)"/.exec(
      (await this.askToRenew()).headers['secure-session-challenge'],
    )!;
    return key.sign({ typ: 'dbsc+jwt' }, { jti });
  }

  async renew(key = this.key) {
    return this.askToRenew(await this.signedChallenge(key));
  }

  async refresh() {
    return (await this.post('/auth/token/refresh', {})).outcome;
  }
}
