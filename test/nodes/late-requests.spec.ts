import { randomUUID } from 'node:crypto';
import { useDeployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import type { LatchkeyProcess } from '../support/latchkey-process';
import { describeWith } from '../support/needs';
import { metricsOf } from './observe';

describeWith('redis-server')('a request that is retried on another node', () => {
  // With no Redis and polls 75 s apart, neither node hears from the other.
  const deployment = useDeployment({ REDIS_URL: undefined, REVOCATION_MAX_STALENESS: '5m' });
  let nodes: LatchkeyProcess[];
  beforeAll(async () => (nodes = await deployment.startNodes(2)));

  it('keeps the session when the refresh that its client gave up on is handled much later', async () => {
    const [a, b] = nodes;
    const first = await a.api.signIn();
    const key = randomUUID();

    a.pause();
    const signal = AbortSignal.timeout(500);
    await expect(a.api.tryRefresh(first, { key, signal })).rejects.toThrow('aborted');
    const latest = await b.api.refresh(await b.api.refresh(first, { key }));
    a.resume();

    await eventually(async () =>
      expect(Object.keys(await metricsOf(a)).join()).toContain('refreshes_total'),
    );
    expect((await b.api.tryRefresh(latest)).outcome).toBe('200');
  });

  it('refuses the session on a node that has confirmed a logout, even as a repeat', async () => {
    const tokens = await nodes[0].api.signIn();
    const { refresh_token } = tokens;

    for (const { api } of nodes) {
      expect((await api.post('/auth/logout', undefined, { refresh_token })).outcome).toBe('200');
      expect(await api.verify(tokens)).toBe('401 session_revoked');
    }
  });
});
