import { bodyOf, PASSWORD } from '../test/support/api';
import { send } from '../test/support/http';
import { Population } from '../test/support/population';
import { rateRow } from './figures';
import { Callers, inTurn } from './harness/callers';
import type { Lab } from './harness/lab';
import { interleave } from './harness/rounds';

const CALLERS = 8;

export async function signIn(lab: Lab) {
  const known = await signingIn(lab, { isDeviceKnown: true });
  const [{ password_hash: passwordHash }] = await known.database.query('SELECT * FROM users');
  const bare = await lab.peer('bare-argon2', { passwordHash, password: PASSWORD });

  const rates = await interleave(lab.pace, {
    known,
    bare: {
      server: bare,
      load: new Callers(CALLERS, async () => bodyOf(await send(bare.url, 'GET', '/'))),
    },
    unknown: await signingIn(lab, { isDeviceKnown: false }),
  });
  return [
    rateRow('sign-in / bare argon2id', rates.known, rates.bare, 0.8),
    rateRow('sign-in from a new device, with its mail / bare argon2id', rates.unknown, rates.bare),
  ];
}

/** Over a database of its own, or one node would send the other's mail. */
async function signingIn(lab: Lab, { isDeviceKnown }: { isDeviceKnown: boolean }) {
  const { node, database, population } = await lab.nodeWithSessions();
  const nextUser = inTurn([...Array(population.users).keys()]);
  const load = new Callers(CALLERS, () => {
    const user = nextUser();
    const body = isDeviceKnown ? { device_token: population.deviceToken(user) } : {};
    return node.api.signIn(population.account(user), { ...Population.DEVICE, body });
  });
  return { server: node, database, load };
}
