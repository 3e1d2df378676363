import { isoCBOR } from '@simplewebauthn/server/helpers';
import { createHash, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { bodyOf, type Tokens } from './api';
import type { TestApp } from './test-app';

const FLAGS = { present: 0x01, verified: 0x04, synced: 0x18, hasKey: 0x40 };

const sha256 = (data: string | Buffer) => createHash('sha256').update(data).digest();
const encode = (data: Uint8Array | string) => Buffer.from(data).toString('base64url');

/** Ways in which a test makes a ceremony wrong. */
export interface Quirks {
  origin?: string;
  rpId?: string;
  unverified?: boolean;
  crossOrigin?: boolean;
  userHandle?: string;
  counter?: number;
  notResident?: boolean;
  attestation?: { fmt: string; attStmt: Map<string, unknown> };
}

/** An authenticator with one passkey, and the browser around it. */
export class SoftwarePasskey {
  readonly credentialId = randomBytes(16);
  /** Latchkey's id for it, once it is added. */
  id!: string;
  private userHandle?: string;
  private readonly keys = generateKeyPairSync('ec', { namedCurve: 'P-256' });

  constructor(
    private readonly app: Pick<TestApp, 'api'>,
    private readonly tenant?: string,
    private readonly isSynced = true,
  ) {}

  create({ challenge, rp, user }, quirks: Quirks = {}) {
    this.userHandle = user.id;
    const { x, y } = this.keys.publicKey.export({ format: 'jwk' });
    const point = [x, y].map((part) => new Uint8Array(Buffer.from(part!, 'base64url')));
    const key = new Map<number, unknown>([
      [1, 2],
      [3, -7],
      [-1, 1],
      [-2, point[0]],
      [-3, point[1]],
    ]);
    const authData = Buffer.concat([
      this.authenticatorData(rp.id, quirks, FLAGS.hasKey),
      Buffer.alloc(16),
      Buffer.of(0, this.credentialId.length),
      this.credentialId,
      isoCBOR.encode(key as never),
    ]);
    const { fmt, attStmt } = quirks.attestation ?? { fmt: 'none', attStmt: new Map() };
    const attestation = new Map(
      Object.entries({ fmt, attStmt, authData: new Uint8Array(authData) }),
    );
    return this.toJson(
      {
        clientDataJSON: encode(this.clientData('webauthn.create', challenge, quirks)),
        attestationObject: encode(isoCBOR.encode(attestation as never)),
        transports: ['internal'],
      },
      { credProps: { rk: !quirks.notResident } },
    );
  }

  assert({ challenge, rpId }, quirks: Quirks = {}) {
    const clientData = this.clientData('webauthn.get', challenge, quirks);
    const data = this.authenticatorData(rpId, quirks);
    return this.toJson({
      clientDataJSON: encode(clientData),
      authenticatorData: encode(data),
      signature: encode(
        sign('sha256', Buffer.concat([data, sha256(clientData)]), this.keys.privateKey),
      ),
      userHandle: quirks.userHandle ?? this.userHandle,
    });
  }

  async tryAdd(as: Tokens, quirks?: Quirks, fields = {}) {
    const { options } = bodyOf(await this.app.api.post('/auth/passkeys/creation-options', as));
    const passkey = this.create(options, quirks);
    const reply = await this.app.api.post('/auth/passkeys', as, { passkey, ...fields });
    this.id = reply.body.id;
    return reply;
  }

  async add(as: Tokens) {
    bodyOf(await this.tryAdd(as));
    return this;
  }

  /** Answers a new challenge. */
  async assertion(quirks?: Quirks, tenant = this.tenant) {
    const headers = { 'x-tenant': tenant };
    const reply = await this.app.api.request('POST', '/auth/passkeys/sign-in-options', { headers });
    return this.assert(bodyOf(reply).options, quirks);
  }

  async trySignIn(passkey?: string, tenant = this.tenant) {
    const body = { passkey: passkey ?? (await this.assertion({}, tenant)) };
    return this.app.api.request('POST', '/auth/login/passkey', {
      body,
      headers: { 'x-tenant': tenant },
    });
  }

  async signIn(): Promise<Tokens> {
    return bodyOf(await this.trySignIn());
  }

  private clientData(type: string, challenge: string, { origin, crossOrigin = false }: Quirks) {
    const ownOrigin = this.app.api.url.replace('127.0.0.1', 'localhost');
    return JSON.stringify({ type, challenge, origin: origin ?? ownOrigin, crossOrigin });
  }

  private authenticatorData(rpId: string, quirks: Quirks, extraFlags = 0) {
    const flags =
      FLAGS.present |
      (quirks.unverified ? 0 : FLAGS.verified) |
      (this.isSynced ? FLAGS.synced : 0) |
      extraFlags;
    const counter = Buffer.alloc(4);
    counter.writeUInt32BE(quirks.counter ?? 0);
    return Buffer.concat([sha256(quirks.rpId ?? rpId), Buffer.of(flags), counter]);
  }

  private toJson(response: object, clientExtensionResults = {}) {
    const id = encode(this.credentialId);
    return JSON.stringify({ id, rawId: id, type: 'public-key', response, clientExtensionResults });
  }
}
