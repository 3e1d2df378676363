import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import { Secrets } from '../platform';
import { RefreshToken } from './refresh-token';

const sessionId = randomUUID();
const token = RefreshToken.first(sessionId);
const text = token.reveal();

it('reads back what it issued', () => {
  const { familyHash, rotationHash } = token;

  expect(text).toMatch(/^lkr_[\w-]{107}$/);
  expect(RefreshToken.parse(text)).toMatchObject({ sessionId, familyHash, rotationHash });
});

it.each([
  ['another prefix', `lkx_${text.slice(4)}`],
  ['padding', `${text}=`],
  ['a line break', `${text.slice(0, 50)}\n${text.slice(50)}`],
  ['a character too few', text.slice(0, -1)],
  ['a character too many', `${text}A`],
  ['its unused last bits set', text.slice(0, -1) + String.fromCharCode(text.charCodeAt(110) + 1)],
])('refuses a token with %s', (_, spelling) => {
  expect(RefreshToken.parse(spelling)).toBeUndefined();
});

it('derives a successor in the same family, from the token, the salt and the key together', () => {
  const { current, previous } = new Secrets('one secret', 'another');
  const salt = Buffer.from('salt');
  const next = token.successor(current, salt);
  const family = [
    token,
    next,
    next.successor(current, salt),
    token.successor(current, Buffer.from('pepper')),
    token.successor(previous!, salt),
  ];

  expect(token.successor(current, salt).reveal()).toBe(next.reveal());
  expect(family).toMatchObject(Array(5).fill({ sessionId, familyHash: token.familyHash }));
  expect(new Set(family.map(({ rotationHash }) => rotationHash.toString('hex'))).size).toBe(5);
});

it('shows only its session and hashes when printed', () => {
  const { familyHash, rotationHash } = token;

  expect(inspect(token)).toBe(`RefreshToken ${inspect({ sessionId, familyHash, rotationHash })}`);
});
