import { DAY, HOUR, OUTBOUND_DEADLINE, SECOND } from '../platform';
import { nextAttemptAt } from './webhook-retries';

const delayAfter = (attempts: number, age: number) =>
  nextAttemptAt(attempts, new Date(0), new Date(age))!.getTime() - age;

it('makes the first retry within 10 seconds, even of an endpoint that never answers', () => {
  expect(OUTBOUND_DEADLINE + delayAfter(1, OUTBOUND_DEADLINE)).toBeLessThan(10 * SECOND);
});

it('slows to one attempt in two hours', () => {
  expect(delayAfter(80, 2 * DAY)).toBe(2 * HOUR);
});
