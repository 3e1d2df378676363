import {
  createCipheriv,
  createDecipheriv,
  createHash,
  createHmac,
  hkdfSync,
  randomBytes,
  timingSafeEqual,
} from 'node:crypto';

/** Values that a browser or an app holds for Latchkey. See `SealedValueService`. */
export type SealedValuePurpose =
  | 'authorization-request'
  | 'logout-request'
  | 'userinfo-token'
  | 'sign-out-ticket'
  | 'key-offer'
  | 'key-cookie'
  | 'key-nonce'
  | 'guard-sign-out'
  | 'passkey-creation'
  | 'passkey-assertion'
  | 'provider-request'
  | 'provider-proof'
  | 'enrolment';

/**
 * Each purpose gets its own derived key. The name is an HKDF input, so renaming one makes its
 * existing data unreadable.
 */
type Purpose =
  | 'signing-key'
  | 'refresh-rotation'
  | 'token-cache'
  | 'data-key'
  | 'fingerprint'
  | 'totp'
  | 'recovery-code'
  | 'carried-key'
  | 'decoy'
  | 'mail'
  | 'mail-erasure'
  | 'logout'
  | 'webhook'
  | 'webhook-secret'
  | 'authorization-code'
  | 'provider-secret'
  | SealedValuePurpose;

const CIPHER = 'aes-256-gcm';
const FORMAT = 1;
const NONCE_END = 1 + 12;
const TAG_END = NONCE_END + 16;

export function sha256(data: string | Buffer): Buffer {
  return createHash('sha256').update(data).digest();
}

/** 256 random bits, as 43 characters that are safe in a URL or a cookie. */
export function randomToken(): string {
  return randomBytes(32).toString('base64url');
}

export function sameHash(a: Buffer | null, b: Buffer | null): boolean {
  return a !== null && b !== null && a.length === b.length && timingSafeEqual(a, b);
}

/** One secret key, and the keys derived from it. */
export class SecretKey {
  readonly #secret: string;
  readonly #derived = new Map<Purpose, Buffer>();

  constructor(secret: string) {
    this.#secret = secret;
  }

  mac(purpose: Purpose, data: Buffer): Buffer {
    return createHmac('sha256', this.keyFor(purpose)).update(data).digest();
  }

  /**
   * Encrypts to format byte ‖ nonce ‖ tag ‖ ciphertext. `owner` is the associated data (AAD), so
   * the result cannot be copied to another row.
   */
  seal(purpose: Purpose, owner: string, plain: Buffer): Buffer {
    const nonce = randomBytes(NONCE_END - 1);
    const cipher = createCipheriv(CIPHER, this.keyFor(purpose), nonce).setAAD(Buffer.from(owner));
    const text = Buffer.concat([cipher.update(plain), cipher.final()]);
    return Buffer.concat([Buffer.of(FORMAT), nonce, cipher.getAuthTag(), text]);
  }

  /** Decrypts. Undefined if the key, purpose or owner is wrong, or the data was altered. */
  open(purpose: Purpose, owner: string, sealed: Buffer): Buffer | undefined {
    if (sealed[0] !== FORMAT || sealed.length < TAG_END) return undefined;
    const decipher = createDecipheriv(CIPHER, this.keyFor(purpose), sealed.subarray(1, NONCE_END))
      .setAAD(Buffer.from(owner))
      .setAuthTag(sealed.subarray(NONCE_END, TAG_END));
    try {
      return Buffer.concat([decipher.update(sealed.subarray(TAG_END)), decipher.final()]);
    } catch {
      return undefined;
    }
  }

  /** The only derived key that leaves: an export needs it, to keep recovery codes working. */
  recoveryCodeKey(): Buffer {
    return this.keyFor('recovery-code');
  }

  private keyFor(purpose: Purpose): Buffer {
    let key = this.#derived.get(purpose);
    if (!key) {
      key = Buffer.from(hkdfSync('sha256', this.#secret, 'latchkey', purpose, 32));
      this.#derived.set(purpose, key);
    }
    return key;
  }
}

/** `SECRET_KEY`, used for new data, and `SECRET_KEY_PREVIOUS`, used only to read old data. */
export class Secrets {
  readonly current: SecretKey;
  readonly previous: SecretKey | undefined;

  constructor(current: string, previous: string | undefined) {
    this.current = new SecretKey(current);
    this.previous = previous === undefined ? undefined : new SecretKey(previous);
  }
}
