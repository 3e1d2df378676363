import { verify as verifyArgon2 } from '@node-rs/argon2';
import { verify as verifyBcrypt } from '@node-rs/bcrypt';
import { createCipheriv, createHash, pbkdf2, scrypt, type ScryptOptions } from 'node:crypto';
import { promisify } from 'node:util';
import { sameHash, sha256 } from '../platform';

// The password hashes of other systems. Every check runs on libuv's threads.

/** Marks a stored hash that was made from the password as typed, and is due to be replaced. */
export const FOREIGN_PREFIX = 'imported:';

const MIB = 2 ** 20;
const MAX_HASH_LENGTH = 1024;

/** Anyone can make Latchkey check a hash, so none may take more than a few seconds. */
const CAPS = {
  bcryptCost: 14,
  pbkdf2Iterations: 3_000_000,
  /** Iterations times the blocks of the key, each of which is derived anew. */
  pbkdf2Work: 6_000_000,
  memory: 256 * MIB,
  /** Memory times the passes over it. */
  work: 1024 * MIB,
  lanes: 16,
};

/** Its message never quotes the hash. */
export class UnusableHashError extends Error {}

type Check = (password: string) => Promise<boolean>;

const BASE64 = String.raw`[\w+/-]+={0,2}`;
const BCRYPT = String.raw`(\$2[aby]\$(\d\d)\$[./A-Za-z\d]{53})`;

/** Each format's pattern, and a function of the pattern's groups. */
const FORMATS: [RegExp, (...groups: string[]) => Check][] = [
  [whole`(?:bcrypt\$)?${BCRYPT}`, bcrypt],
  [
    whole`(?:argon2)?\$(argon2(?:id|i|d))(?:\$v=(16|19))?\$([mtp=\d,]+)\$(${BASE64})\$(${BASE64})`,
    argon2,
  ],
  [
    whole`\$pbkdf2-(sha1|sha256|sha512)\$i=(\d+)(?:,l=\d+)?\$(${BASE64})\$(${BASE64})`,
    (digest, rounds, salt, key) => pbkdf2Check(digest, Number(rounds), bytes(salt), bytes(key)),
  ],
  [
    whole`\$fbscrypt\$v=1,n=(\d+),r=(\d+),p=(\d+)(?:,ss=(${BASE64})?)?,sk=(${BASE64})\$(${BASE64})\$(${BASE64})`,
    firebaseScrypt,
  ],
  // Django's, whose salts are text.
  [
    whole`bcrypt_sha256\$${BCRYPT}`,
    (hash, cost) => withInput((password) => sha256(password).toString('hex'), bcrypt(hash, cost)),
  ],
  [
    whole`pbkdf2_(sha1|sha256)\$(\d+)\$([!-#%-~]+)\$(${BASE64})`,
    (digest, rounds, salt, key) =>
      pbkdf2Check(digest, Number(rounds), Buffer.from(salt), bytes(key)),
  ],
  [
    whole`scrypt\$(\d+)\$([!-#%-~]+)\$(\d+)\$(\d+)\$(${BASE64})`,
    (n, salt, r, p, key) =>
      scryptCheck(scryptCost(Number(n), Number(r), Number(p)), salt, bytes(key)),
  ],
  // Better Auth's.
  [
    whole`([\da-f]{32}):([\da-f]{128})`,
    (salt, key) =>
      withInput(
        (password) => password.normalize('NFKC'),
        scryptCheck(scryptCost(16_384, 16, 1), salt, Buffer.from(key, 'hex')),
      ),
  ],
];

/** Does no hashing. Throws `UnusableHashError` if the hash is unknown, damaged or too costly. */
export function parseForeignHash(hash: string): Check {
  for (const [pattern, read] of hash.length > MAX_HASH_LENGTH ? [] : FORMATS) {
    const groups: (string | undefined)[] | undefined = pattern.exec(hash)?.slice(1);
    if (groups) return read(...groups.map((group) => group ?? ''));
  }
  throw new UnusableHashError('the password hash is damaged, or in a format that is not supported');
}

function whole(text: TemplateStringsArray, ...parts: string[]): RegExp {
  return new RegExp(`^${String.raw(text, ...parts)}$`);
}

function bytes(base64: string): Buffer {
  return Buffer.from(base64, 'base64');
}

function withInput(prepare: (password: string) => string, check: Check): Check {
  return (password) => check(prepare(password));
}

function assertSound(isSound: boolean): void {
  if (!isSound) throw new UnusableHashError('the password hash has impossible parameters');
}

function assertWithinCap(what: string, value: number, cap: number): void {
  if (value > cap)
    throw new UnusableHashError(`the password hash's ${what} is past the cap of ${cap}`);
}

/** A short key would match wrong passwords, and a long one multiplies PBKDF2's cost. */
function assertKeyLength({ length }: Buffer): void {
  assertSound(length >= 16 && length <= 64);
}

function assertMemoryWithinCaps(memory: number, passes: number, lanes: number): void {
  assertWithinCap('memory, in MiB,', memory / MIB, CAPS.memory / MIB);
  assertWithinCap('memory times passes, in MiB,', (memory * passes) / MIB, CAPS.work / MIB);
  assertWithinCap('parallelism', lanes, CAPS.lanes);
}

function bcrypt(hash: string, cost: string): Check {
  assertSound(Number(cost) >= 4);
  assertWithinCap('bcrypt cost', Number(cost), CAPS.bcryptCost);
  return (password) => verifyBcrypt(password, hash);
}

function argon2(type: string, version: string, costs: string, salt: string, key: string): Check {
  const cost = (name: string): number => Number(new RegExp(`${name}=(\\d+)`).exec(costs)?.[1]);
  const [m, t, p] = [cost('m'), cost('t'), cost('p')];
  const saltLength = bytes(salt).length;
  assertSound(p >= 1 && t >= 1 && m >= 8 * p && saltLength >= 8 && saltLength <= 48);
  assertKeyLength(bytes(key));
  assertMemoryWithinCaps(m * 1024, t, p);
  // The library reads only the strict PHC form, which has a version and no padding.
  const strict = (base64: string): string => bytes(base64).toString('base64').replace(/=+$/, '');
  const hash = `$${type}$v=${version || 16}$m=${m},t=${t},p=${p}$${strict(salt)}$${strict(key)}`;
  return (password) => verifyArgon2(hash, password);
}

function pbkdf2Check(digest: string, iterations: number, salt: Buffer, key: Buffer): Check {
  assertSound(iterations >= 1);
  assertKeyLength(key);
  assertWithinCap('number of PBKDF2 iterations', iterations, CAPS.pbkdf2Iterations);
  const blocks = Math.ceil(key.length / createHash(digest).digest().length);
  assertWithinCap('PBKDF2 iterations times blocks', iterations * blocks, CAPS.pbkdf2Work);
  return async (password) =>
    sameHash(await promisify(pbkdf2)(password, salt, iterations, key.length, digest), key);
}

const deriveScrypt = promisify<string, string | Buffer, number, ScryptOptions, Buffer>(scrypt);

function scryptCost(N: number, r: number, p: number): ScryptOptions {
  assertMemoryWithinCaps(128 * N * r, p, p);
  assertSound(N >= 2 && (N & (N - 1)) === 0 && r >= 1 && r <= 64 && p >= 1 && N < 2 ** (16 * r));
  return { N, r, p, maxmem: 2 * CAPS.memory };
}

function scryptCheck(cost: ScryptOptions, salt: string, key: Buffer): Check {
  assertKeyLength(key);
  return async (password) => sameHash(await deriveScrypt(password, salt, key.length, cost), key);
}

/** The hash is the project's signer key, encrypted under a key that scrypt derives. */
function firebaseScrypt(
  logN: string,
  r: string,
  p: string,
  separator: string,
  signerKey: string,
  salt: string,
  key: string,
): Check {
  const cost = scryptCost(2 ** Number(logN), Number(r), Number(p));
  assertKeyLength(bytes(key));
  if (bytes(signerKey).length !== bytes(key).length)
    throw new UnusableHashError('the password hash was not made with this signer key');
  return async (password) => {
    const fullSalt = Buffer.concat([bytes(salt), bytes(separator)]);
    const derived = await deriveScrypt(password, fullSalt, 32, cost);
    const cipher = createCipheriv('aes-256-ctr', derived, Buffer.alloc(16));
    return sameHash(cipher.update(bytes(signerKey)), bytes(key));
  };
}
