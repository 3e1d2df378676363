import { useDeployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import type { LatchkeyProcess } from '../support/latchkey-process';
import { describeWith } from '../support/needs';
import { timesLogged, untilAllAnswer, untilRedisIs } from './observe';

describeWith('redis-server')('when Redis fails', () => {
  const deployment = useDeployment({
    RATE_LIMITS: 'on',
    RATE_LIMIT_REGISTER: '1000/h',
    RATE_LIMIT_LOGIN: '1000/h',
    RATE_LIMIT_LOGIN_FAILURES: '3/h',
  });
  const { redis } = deployment;
  let nodes: LatchkeyProcess[];

  beforeAll(async () => (nodes = await deployment.startNodes(2)));
  beforeEach(async () => {
    await deployment.mend();
    await untilRedisIs('up', nodes);
  });

  const faults = {
    flushed: () => redis.flush(),
    restarted: () => redis.stop().then(() => redis.start()),
    frozen: async () => redis.pause(),
    down: () => redis.stop(),
    'out of memory': () => redis.command(['CONFIG', 'SET', 'maxmemory', '1']),
  };

  it.each(Object.keys(faults))(
    'holds revocations made before, while and after it is %s, and keeps live sessions',
    async (fault) => {
      const [a, b] = nodes;
      const account = await a.api.register();
      const [live, before, during, after] = await Promise.all(
        Array.from({ length: 4 }, () => a.api.signIn(account)),
      );
      const logOut = async (tokens) => {
        expect((await a.api.post('/auth/logout', tokens)).outcome).toBe('200');
        expect(await a.api.verify(tokens)).toBe('401 session_revoked');
      };

      await logOut(before);
      await Promise.all([logOut(during), faults[fault]()]);
      await logOut(after);

      for (const tokens of [before, during, after]) {
        await untilAllAnswer('401 session_revoked', nodes, tokens);
      }
      expect(await a.api.verify(await b.api.refresh(live))).toBe('200');
      expect(await a.api.verify(await b.api.signIn(account))).toBe('200');
      expect((await b.api.get('/health/ready')).outcome).toBe('200');

      await redis.stop();
      await redis.start();
      await untilRedisIs('up', nodes);
      for (const { api } of nodes) expect(await api.verify(after)).toBe('401 session_revoked');
    },
  );

  it('shares a rate limit between nodes, and carries on in the process without Redis', async () => {
    const [a, b] = nodes;
    const wrong = { ...(await a.api.register()), password: 'not the password' };
    const guessAt = async ({ api }: LatchkeyProcess) => (await api.trySignIn(wrong)).status;

    expect([await guessAt(a), await guessAt(b), await guessAt(a)]).toEqual([401, 401, 401]);
    expect([await guessAt(a), await guessAt(b)]).toEqual([429, 429]);

    await redis.stop();
    expect([await guessAt(a), await guessAt(a)]).toEqual([401, 429]);
  });

  it('logs an outage once, and its end once', async () => {
    const [node] = nodes;
    node.output = '';
    const connections = async () =>
      (await redis.command<string>(['CLIENT', 'LIST'])).trim().split('\n').length;

    redis.pause();
    await untilRedisIs('down', nodes);
    // Long enough for several attempts to reconnect.
    await new Promise((resolve) => setTimeout(resolve, 3500));
    await node.api.signIn();
    redis.resume();

    await eventually(() => expect(timesLogged(node, 'Redis is back')).toBe(1));
    expect(timesLogged(node, 'Redis is unavailable')).toBe(1);
    // Two for each node, and the one that asks.
    await eventually(async () => expect(await connections()).toBe(5));
  });

  it('starts without Redis, knows earlier revocations, and takes Redis up later', async () => {
    const tokens = await nodes[0].api.signIn();
    await nodes[0].api.post('/auth/logout', tokens);
    await redis.stop();

    const late = await deployment.startNode();
    expect(await late.api.verify(tokens)).toBe('401 session_revoked');

    await redis.start();
    await untilRedisIs('up', [late]);
    expect(await late.stop()).toBe(0);
  });
});
