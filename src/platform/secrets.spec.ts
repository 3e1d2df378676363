import { inspect } from 'node:util';
import { sameHash, SecretKey, Secrets, sha256 } from './secrets';

const key = new SecretKey('one secret');
const plain = Buffer.from('a private key');

describe('a sealed value', () => {
  const sealed = key.seal('signing-key', 'row', plain);

  it('opens under the same secret, and never looks the same twice', () => {
    expect(new SecretKey('one secret').open('signing-key', 'row', sealed)).toEqual(plain);
    expect(key.seal('signing-key', 'row', plain)).not.toEqual(sealed);
  });

  it('opens for no other secret, purpose or row', () => {
    expect(new SecretKey('another').open('signing-key', 'row', sealed)).toBeUndefined();
    expect(key.open('refresh-rotation', 'row', sealed)).toBeUndefined();
    expect(key.open('signing-key', 'other row', sealed)).toBeUndefined();
  });

  it('does not open once changed or cut short at any byte', () => {
    for (const [index, byte] of sealed.entries()) {
      const changed = Buffer.from(sealed).fill(byte ^ 1, index, index + 1);
      expect(key.open('signing-key', 'row', changed)).toBeUndefined();
      expect(key.open('signing-key', 'row', sealed.subarray(0, index))).toBeUndefined();
    }
  });
});

it('derives keys as it always has, since stored data depends on them', () => {
  expect(key.mac('refresh-rotation', plain).toString('hex')).toBe(
    'ed49ffcd718941fca25b8c55d194882e63ef0bcf2222b7ce6ce77f96bdc8811a',
  );
});

it('shows no secret when printed', () => {
  expect(
    inspect(new Secrets('hunter2', 'hunter2'), { depth: null, showHidden: true }),
  ).not.toContain('hunter2');
});

it('never takes two absent hashes for the same', () => {
  expect(sameHash(sha256('a'), sha256('a'))).toBe(true);
  expect(sameHash(sha256('a'), sha256('b'))).toBe(false);
  expect(sameHash(sha256('a'), Buffer.alloc(0))).toBe(false);
  expect(sameHash(null, null)).toBe(false);
});
