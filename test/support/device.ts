import { createHmac } from 'node:crypto';
import { Secret } from 'otpauth';
import { type Account, bodyOf, CHROME_ON_MAC, type Tokens } from './api';
import type { TestApp } from './test-app';

/** Addresses that the packaged data places. */
export const [TOKYO, OSAKA, BERLIN] = ['133.11.0.1', '133.1.0.1', '2003:c0::1'];

export const FIREFOX_ON_WINDOWS =
  'Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:143.0) Gecko/20100101 Firefox/143.0';

/** A well-behaved app on one device: it keeps its tokens, and sends its device token back. */
export class Device {
  ip = TOKYO;
  userAgent = CHROME_ON_MAC;
  deviceId?: string;
  deviceToken?: string;
  tokens!: Tokens;

  constructor(
    private readonly app: TestApp,
    readonly account: Account,
    traits: Partial<Pick<Device, 'ip' | 'userAgent' | 'deviceId' | 'deviceToken' | 'tokens'>> = {},
  ) {
    Object.assign(this, traits);
  }

  private get origin() {
    return { ip: this.ip, userAgent: this.userAgent, headers: { 'x-device-id': this.deviceId } };
  }

  async trySignIn(fields = {}) {
    const body = { device_token: this.deviceToken, device_id: this.deviceId, ...fields };
    const reply = await this.app.api.trySignIn(this.account, { ...this.origin, body });
    if (reply.status === 200)
      [this.tokens, this.deviceToken] = [reply.body, reply.body.device_token];
    return reply;
  }

  async signIn(fields = {}) {
    bodyOf(await this.trySignIn(fields));
    return this;
  }

  /** "200", or the status and code of the refusal. */
  async refresh() {
    const reply = await this.app.api.tryRefresh(this.tokens, this.origin);
    if (reply.status === 200) this.tokens = reply.body;
    return reply.outcome;
  }

  async verify() {
    return (await this.send('GET', '/auth/verify')).outcome;
  }

  send(method: string, path: string, body?: unknown) {
    return this.app.api.request(method, path, {
      ...this.origin,
      token: this.tokens.access_token,
      body,
    });
  }

  /** The body of a request that has to succeed. */
  async do(method: string, path: string, body?: unknown) {
    return bodyOf(await this.send(method, path, body));
  }

  async sudo(code?: string) {
    const { password } = this.account;
    const { access_token } = await this.do('POST', '/auth/sudo', { password, code });
    this.tokens = { ...this.tokens, access_token };
  }

  trust(trusted = true) {
    return this.do('PATCH', `/auth/sessions/${this.tokens.session_id}/trust`, { trusted });
  }

  async enrol() {
    const { secret } = await this.do('POST', '/auth/mfa/totp');
    const authenticator = new Authenticator(this.app, secret);
    const { recovery_codes } = await this.do('POST', '/auth/mfa/totp/confirm', {
      code: authenticator.code(),
    });
    return Object.assign(authenticator, { recoveryCodes: recovery_codes as string[] });
  }

  /** The `details` of the account's events of one type, the earliest first. */
  async history(type: string) {
    const { events } = await this.do('GET', `/auth/audit?limit=200&type=${type}`);
    return events.map(({ details }) => details).reverse();
  }
}

/** Works codes out from RFC 6238 itself, and not with the server's library. */
export class Authenticator {
  constructor(
    private readonly app: TestApp,
    readonly secret: string,
  ) {}

  code(stepsAhead = 0) {
    const counter = Buffer.alloc(8);
    counter.writeBigUInt64BE(BigInt(Math.floor(this.app.clock.millis() / 30_000) + stepsAhead));
    const mac = createHmac('sha1', Secret.fromBase32(this.secret).bytes).update(counter).digest();
    const number = mac.readUInt32BE(mac[19]! & 0xf) & 0x7fffffff;
    return String(number % 1_000_000).padStart(6, '0');
  }

  /** Waits for the start of the next step, whose code nobody has used. */
  nextCode() {
    this.app.clock.offset += 30_000 - (this.app.clock.millis() % 30_000);
    return this.code();
  }
}
