import { setTimeout as sleep } from 'node:timers/promises';
import type { Api } from '../support/api';
import type { Deployment } from '../support/deployment';
import type { ReplicatedPostgres } from '../support/replicated-postgres';
import { query } from '../support/test-database';
import { App, PUBLIC_URL } from './app';
import { readChanges, readEvents, startChangeLog } from './change-log';
import { assertRunning, inflict, planFaults } from './faults';
import type { History } from './history';
import { Prober } from './prober';
import type { Random } from './random';
import { Recorder } from './recorder';
import { Subscriber } from './subscriber';
import { User } from './user';

const NODES = 3;
const USERS = 6;
const BOUND = 1000;
/** Time for a dead node's lease to end, and for several retries after it. */
const SETTLING_PERIOD = 90_000;

const SETTINGS = {
  PUBLIC_URL,
  REVOCATION_MAX_STALENESS: `${BOUND / 1000}s`,
  ACCESS_TOKEN_TTL: '1h',
  // A sign-in whose reply is lost leaves a session behind, and those must not evict the others.
  MAX_SESSIONS_PER_USER: '1000',
  CLEANUP_INTERVAL: '10s',
  // Counted, so that requests depend on Redis, but out of reach.
  RATE_LIMITS: 'on',
  ...Object.fromEntries(
    ['LOGIN', 'REFRESH', 'AUTHORIZE', 'SESSIONS_REVOKE', 'DEFAULT'].map((name) => [
      `RATE_LIMIT_${name}`,
      '1000000/1m',
    ]),
  ),
  LOG_LEVEL: 'warn',
};

/** Runs the load for as long as the faults last, and returns what happened. */
export async function experiment(
  deployment: Deployment,
  postgres: ReplicatedPostgres,
  faults: number,
  random: Random,
  stop: AbortController,
): Promise<History> {
  const links = await Promise.all(Array.from({ length: NODES }, () => postgres.addLink()));
  const urls = links.map((link) => link.urlFor(deployment.database.url));
  const nodes = await Promise.all(
    urls.map((DATABASE_URL) => deployment.startNode({ ...SETTINGS, DATABASE_URL })),
  );
  await startChangeLog(urls[0]);

  const recorder = new Recorder(nodes.map(({ api }) => api));
  const apps = [false, true].map(
    (hasApiAccess) => new App(nodes[0].api, hasApiAccess, random.fork(`app ${hasApiAccess}`)),
  );
  const subscriber = new Subscriber(random.fork('subscriber'));
  try {
    await subscriber.register(deployment);
    const admin = await signInAdmin(deployment, nodes[0].api);
    for (const app of apps) await app.register(admin);

    const prober = new Prober(recorder, random.fork('prober'));
    const users: User[] = [];
    while (users.length < USERS) {
      const account = await nodes[0].api.register();
      users.push(new User(account, apps, recorder, prober, random.fork(`user ${users.length}`)));
    }

    const plan = planFaults(
      faults,
      { nodes, links, postgres, redis: deployment.redis },
      random.fork('faults'),
    );
    const parts = [
      inflict(plan, stop.signal, ({ action, target }, index) =>
        console.log(
          `${Math.round(performance.now())} ms: ${index + 1}/${faults} ${action} ${target}`,
        ),
      ),
      ...[prober, ...users].map((actor) => actor.run(stop.signal)),
    ].map((part) => part.finally(() => stop.abort()));
    // Even after a failure, so that no fault starts a server behind the clean-up's back.
    await Promise.allSettled(parts);
    await Promise.all(parts);

    await settle(urls[0]);
  } finally {
    await Promise.all([...apps, subscriber].map((server) => server.stop()));
  }

  nodes.forEach(assertRunning);
  await Promise.all(nodes.map((node) => node.stop()));
  const [changes, events] = [await readChanges(urls[0]), await readEvents(urls[0])];
  const logouts = apps.flatMap((app) => app.logouts);
  return {
    bound: BOUND,
    calls: recorder.calls,
    changes,
    events,
    logouts,
    webhooks: subscriber.webhooks,
  };
}

async function signInAdmin(deployment: Deployment, api: Api) {
  const account = await api.register();
  await deployment.database.query(`UPDATE users SET role = 'admin' WHERE id = $1`, [account.id]);
  return api.signIn(account);
}

/** Waits until no logout or webhook is queued. One that is still queued at the end counts as never delivered. */
async function settle(url: string) {
  const deadline = performance.now() + SETTLING_PERIOD;
  const queued = () => query(url, `SELECT FROM mail_outbox WHERE kind <> 'mail' LIMIT 1`);
  while (performance.now() < deadline && (await queued()).length > 0) await sleep(250);
}
