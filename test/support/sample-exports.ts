import { hashSync as argon2 } from '@node-rs/argon2';
import { hashSync } from '@node-rs/bcrypt';
import { createCipheriv, pbkdf2Sync, scryptSync } from 'node:crypto';
import type { ImportOptions } from '../../src/user-import';
import { toCsv, toNdjson } from './user-import';

// Each source's export of the same two people. Zoë has all that the format can hold. Bob has no
// password, and is disabled if the format can say so.

export const OLD_PASSWORD = 'pässword';
export const TOTP_SECRET = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';
export const BCRYPT = hashSync(OLD_PASSWORD, 4);
export const [ZOE, BOB, NAME] = ['zoe@example.com', 'bob@example.com', 'Zoë Ng'];
export const JOINED = '2021-03-04T05:06:07.000Z';

const SALT = Buffer.from('a salt of 16 b..');
const SIGNER_KEY = Buffer.alloc(64, 7);
const base64 = (bytes: Buffer) => bytes.toString('base64');
const pbkdf2 = base64(pbkdf2Sync(OLD_PASSWORD, SALT, 100, 32, 'sha256'));
const firebaseKey = scryptSync(OLD_PASSWORD, Buffer.concat([SALT, Buffer.of(7)]), 32, {
  N: 16,
  r: 8,
});
const firebaseHash = base64(
  createCipheriv('aes-256-ctr', firebaseKey, Buffer.alloc(16)).update(SIGNER_KEY),
);
const HEX_SALT = SALT.toString('hex');
const betterAuthKey = scryptSync(OLD_PASSWORD, HEX_SALT, 64, { N: 16_384, r: 16, maxmem: 2 ** 26 });

export const CLERK_DIGESTS = {
  pbkdf2_sha256: `pbkdf2_sha256$100$${base64(SALT)}$${pbkdf2}`,
  scrypt_firebase: [firebaseHash, base64(SALT), base64(SIGNER_KEY), 'Bw==', 8, 4].join('$'),
};

export function hashConfigOf(
  signerKey: string,
  separator: string,
  rounds: number,
  memCost: number,
) {
  return `hash_config {\n  algorithm: SCRYPT,\n  base64_signer_key: ${signerKey},\n  base64_salt_separator: ${separator},\n  rounds: ${rounds},\n  mem_cost: ${memCost},\n}\n`;
}

export function keycloakCredential(type: string, secret: object, data: object) {
  return { type, secretData: JSON.stringify(secret), credentialData: JSON.stringify(data) };
}

export const KEYCLOAK_TOTP = {
  subType: 'totp',
  digits: 6,
  counter: 0,
  period: 30,
  algorithm: 'HmacSHA1',
};

export interface Sample {
  options: ImportOptions;
  rows: object[];
  write: (rows: object[]) => string;
  /** Zoë's old id. */
  id: string;
  carries: string;
}

const pretty = (value: unknown) => JSON.stringify(value, null, 2);
const uuid = (number: number) => `0b0e6f5c-7c1d-4d0a-9a55-${String(number).padStart(12, '0')}`;

export const SAMPLES: Sample[] = [
  {
    options: { from: 'auth0' },
    id: 'auth0|5dea9f9c82dd7c0e76e4ec93',
    carries: 'verified',
    write: toNdjson,
    rows: [
      {
        _id: { $oid: '5dea9f9c82dd7c0e76e4ec93' },
        passwordHash: BCRYPT,
        identifiers: [{ type: 'email', value: ZOE, verified: true }],
      },
      {
        _id: { $oid: '5dea9f9c82dd7c0e76e4ec94' },
        alt_id: 'bob',
        email: BOB,
        email_verified: false,
        blocked: true,
      },
    ],
  },
  {
    options: { from: 'clerk' },
    id: 'user_2Zoe',
    carries: 'verified name totp',
    write: toCsv,
    rows: [
      {
        id: 'user_2Zoe',
        first_name: 'Zoë',
        last_name: 'Ng',
        primary_email_address: ZOE,
        verified_email_addresses: `old@example.com|${ZOE}`,
        totp_secret: TOTP_SECRET,
        password_digest: BCRYPT,
        password_hasher: 'bcrypt',
      },
      {
        id: 'user_2Bob',
        primary_email_address: BOB,
        verified_email_addresses: 'other@example.com',
      },
    ],
  },
  {
    options: { from: 'firebase', hashConfig: hashConfigOf(base64(SIGNER_KEY), 'Bw==', 8, 4) },
    id: 'Xy7ZoeQ2',
    carries: 'verified name link joined',
    write: (users) => pretty({ users }),
    rows: [
      {
        localId: 'Xy7ZoeQ2',
        email: ZOE,
        emailVerified: true,
        passwordHash: firebaseHash,
        salt: base64(SALT),
        displayName: NAME,
        createdAt: String(Date.parse(JOINED)),
        providerUserInfo: [{ providerId: 'google.com', rawId: '1087' }],
      },
      { localId: 'Xy7BobQ2', email: BOB, passwordHash: 'UkVEQUNURUQ=', disabled: true },
    ],
  },
  {
    options: { from: 'supabase' },
    id: uuid(1),
    carries: 'verified name totp link joined',
    write: toCsv,
    rows: [
      {
        id: uuid(1),
        email: ZOE,
        encrypted_password: BCRYPT,
        email_confirmed_at: '2021-03-04 05:06:07.123456+00',
        raw_user_meta_data: { full_name: NAME, sub: 'set by the user' },
        created_at: '2021-03-04 06:06:07+01',
        banned_until: '2020-01-01 00:00:00+00',
        is_anonymous: 'f',
        identities: [
          { provider: 'email', provider_id: uuid(1) },
          { provider: 'google', provider_id: '1087' },
        ],
        factors: [{ factor_type: 'totp', status: 'verified', secret: TOTP_SECRET }],
      },
      {
        id: uuid(2),
        email: BOB,
        email_confirmed_at: 'null',
        banned_until: '2999-01-01 00:00:00+00',
      },
    ],
  },
  {
    options: { from: 'keycloak' },
    id: uuid(3),
    carries: 'verified name groups totp link joined',
    write: (users) =>
      pretty({
        realm: 'acme',
        groups: [{ name: 'users', users: [] }],
        users,
        clients: [{ id: 'x' }],
      }),
    rows: [
      {
        id: uuid(3),
        email: ZOE,
        emailVerified: true,
        enabled: true,
        firstName: 'Zoë',
        lastName: 'Ng',
        createdTimestamp: Date.parse(JOINED),
        groups: ['/staff'],
        federatedIdentities: [{ identityProvider: 'google', userId: '1087' }],
        credentials: [
          keycloakCredential(
            'password',
            { value: pbkdf2, salt: base64(SALT) },
            { algorithm: 'pbkdf2-sha256', hashIterations: 100 },
          ),
          keycloakCredential('otp', { value: '12345678901234567890' }, KEYCLOAK_TOTP),
        ],
      },
      { id: uuid(4), email: BOB, enabled: false, credentials: [] },
    ],
  },
  {
    options: { from: 'better-auth' },
    id: 'pQ3Zoe',
    carries: 'verified name link joined',
    write: toCsv,
    rows: [
      {
        id: 'pQ3Zoe',
        name: NAME,
        email: ZOE,
        emailVerified: true,
        createdAt: JOINED,
        password: `${HEX_SALT}:${betterAuthKey.toString('hex')}`,
        accounts: [{ providerId: 'google', accountId: '1087' }],
      },
      { id: 'pQ3Bob', email: BOB, emailVerified: false, banned: true },
    ],
  },
  {
    options: { from: 'django' },
    id: '7',
    carries: 'name groups joined',
    write: pretty,
    rows: [
      {
        model: 'auth.user',
        pk: 7,
        fields: {
          password: `pbkdf2_sha256$100$seasalt$${base64(pbkdf2Sync(OLD_PASSWORD, 'seasalt', 100, 32, 'sha256'))}`,
          first_name: 'Zoë',
          last_name: 'Ng',
          email: ZOE,
          is_active: true,
          date_joined: JOINED,
          groups: [['staff']],
        },
      },
      {
        model: 'auth.user',
        pk: 8,
        fields: { password: '!unusable', email: BOB, is_active: false },
      },
    ],
  },
  {
    options: { from: 'csv' },
    id: '17',
    carries: 'verified name groups totp joined',
    write: toCsv,
    rows: [
      {
        id: 17,
        email: ZOE,
        email_verified: true,
        password_hash: BCRYPT,
        name: NAME,
        groups: 'staff',
        totp_secret: `otpauth://totp/Acme:zoe?secret=${TOTP_SECRET}&period=30`,
        created_at: JOINED,
      },
      { id: 18, email: BOB, disabled: 'yes' },
    ],
  },
  {
    options: { from: 'latchkey' },
    id: 'legacy-7',
    carries: 'verified name groups totp link joined',
    write: toNdjson,
    rows: [
      {
        latchkey: 1,
        id: uuid(5),
        external_id: 'legacy-7',
        email: ZOE,
        email_verified: true,
        name: NAME,
        groups: ['staff'],
        created_at: JOINED,
        password_hash: argon2(OLD_PASSWORD, { memoryCost: 8, timeCost: 1 }),
        totp_secret: TOTP_SECRET,
        identities: [{ issuer: 'https://accounts.google.com', subject: '1087' }],
      },
      { latchkey: 1, id: uuid(6), email: BOB, disabled: true },
    ],
  },
];

export function sampleOf(from: string) {
  return SAMPLES.find(({ options }) => options.from === from)!;
}
