import { createHmac } from 'node:crypto';
import type { SecretKey } from '../platform';
import type { User } from './user.entity';

// A recovery code is stored as an HMAC of the user's id and the code, under a key of the
// installation. To work in another, the hash must bring that key and that id along. Such a carried
// code is stored as `<the key and the id, encrypted>.<the hash>`.

const KEY_BYTES = 32;

export interface CarriedRecoveryCodes {
  key: Buffer;
  /** The id that the user had when the codes were made. */
  madeFor: string;
  hashes: string[];
}

/** A user's codes are replaced all at once, so they share one key. */
export function packRecoveryCodes(
  dataKey: SecretKey,
  userId: string,
  stored: string[],
): CarriedRecoveryCodes {
  const hashes = stored.map((entry) => entry.slice(entry.indexOf('.') + 1));
  const maker = makerOf(dataKey, userId, stored[0] ?? '');
  return { ...(maker ?? { key: dataKey.recoveryCodeKey(), madeFor: userId }), hashes };
}

/** The value of `User.recoveryCodes` for codes that another installation made. */
export function unpackRecoveryCodes(
  dataKey: SecretKey,
  userId: string,
  { key, madeFor, hashes }: CarriedRecoveryCodes,
): string[] {
  const sealed = dataKey.seal('carried-key', userId, Buffer.concat([key, Buffer.from(madeFor)]));
  return hashes.map((hash) => `${sealed.toString('base64url')}.${hash}`);
}

/** The entry that `code` would have among the user's codes, if those were carried here. */
export function carriedEntryOf(dataKey: SecretKey, user: User, code: string): string | undefined {
  const [first = ''] = user.recoveryCodes ?? [];
  const maker = makerOf(dataKey, user.id, first);
  if (!maker) return undefined;
  const hash = createHmac('sha256', maker.key).update(`${maker.madeFor} ${code}`);
  return first.slice(0, first.indexOf('.') + 1) + hash.digest('base64url');
}

function makerOf(
  dataKey: SecretKey,
  userId: string,
  entry: string,
): Omit<CarriedRecoveryCodes, 'hashes'> | undefined {
  if (!entry.includes('.')) return undefined;
  const sealed = Buffer.from(entry.slice(0, entry.indexOf('.')), 'base64url');
  const plain = dataKey.open('carried-key', userId, sealed);
  if (!plain) throw new Error('The key of a recovery code does not open under the data key.');
  return { key: plain.subarray(0, KEY_BYTES), madeFor: plain.subarray(KEY_BYTES).toString() };
}
