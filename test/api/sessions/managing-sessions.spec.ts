import { randomUUID } from 'node:crypto';
import { DAY } from '../../../src/platform';
import { bodyOf, CHROME_ON_MAC, type Tokens } from '../../support/api';
import { inTurn, pagesOf, tally } from '../../support/lists';
import { pauseAtLock } from '../../support/pause-at-lock';
import { useApp } from '../../support/test-app';

const app = useApp();

async function threeSessions() {
  const account = await app.api.register();
  return (await inTurn(3, () => app.api.signIn(account))) as [Tokens, Tokens, Tokens];
}

describe('listing sessions', () => {
  it('shows every field of a session', async () => {
    const account = await app.api.register();
    const device = { device_id: 'a1', device_name: '<b>Ada’s</b>\nlaptop' };
    const tokens = await app.api.signIn(account, {
      ip: '133.11.0.1',
      userAgent: CHROME_ON_MAC,
      body: device,
    });
    const { body } = await app.api.get('/auth/sessions/current', tokens);

    expect(body).toEqual({
      id: tokens.session_id,
      user_id: account.id,
      client_id: expect.any(String),
      user_agent: CHROME_ON_MAC,
      device_info: 'Chrome on macOS',
      device_type: 'desktop',
      ...device,
      ip_address: '133.11.0.1',
      location: 'Japan',
      city: null,
      country: 'JP',
      created_at: expect.any(String),
      last_activity: expect.any(String),
      last_refreshed_at: null,
      expires_at: new Date(Date.parse(body.created_at) + 30 * DAY).toISOString(),
      is_current: true,
      is_trusted: false,
      sign_in_methods: ['password'],
      provider_name: null,
      is_device_bound: false,
      apps: [],
    });
    expect(await app.api.sessions(tokens)).toEqual([
      { ...body, last_activity: expect.any(String) },
    ]);
  });

  it("puts the latest activity first, and leaves out other users' sessions", async () => {
    const [first, second, third] = await threeSessions();
    await app.api.signIn();
    await app.travel('1s');
    await app.api.verify(first);
    await app.travel('1s');

    expect((await app.api.get('/auth/sessions', second)).body).toMatchObject({
      sessions: [
        { id: second.session_id, is_current: true },
        { id: first.session_id, is_current: false },
        { id: third.session_id, is_current: false },
      ],
      total_count: 3,
      next_cursor: null,
    });
  });

  it('leaves out revoked and expired sessions without waiting for the purge', async () => {
    const [kept, revoked] = await threeSessions();
    await app.travel('4d');
    await app.api.post('/auth/logout', await app.api.refresh(revoked));
    const refreshed = await app.api.refresh(kept);
    await app.travel('4d');

    expect(await app.api.sessions(await app.api.refresh(refreshed))).toMatchObject([
      { id: kept.session_id },
    ]);
  });

  it('pages through each session once, though paging is itself activity', async () => {
    const sessions = await threeSessions();
    const pages = await pagesOf(app.api, '/auth/sessions?limit=1', sessions[0], 'sessions');

    expect(pages).toMatchObject([0, 2, 1].map((index) => [{ id: sessions[index]!.session_id }]));
    expect((await app.api.get('/auth/sessions?limit=1', sessions[0])).body.total_count).toBe(3);
  });
});

describe('revoking a session', () => {
  it('refuses both its tokens on the very next request', async () => {
    const [caller, lost, other] = await threeSessions();
    await app.api.verify(lost);

    expect((await app.api.delete(`/auth/sessions/${lost.session_id}`, caller)).body).toEqual({
      message: expect.any(String),
      session_id: lost.session_id,
    });
    expect(await app.api.verify(lost)).toBe('401 session_revoked');
    expect((await app.api.tryRefresh(lost)).outcome).toBe('401 session_revoked');
    expect(await app.api.verify(other)).toBe('200');
  });

  it("protects the caller's own, however its id is written", async () => {
    const tokens = await app.api.signIn();

    for (const id of [tokens.session_id, tokens.session_id.toUpperCase()]) {
      expect((await app.api.delete(`/auth/sessions/${id}`, tokens)).outcome).toBe(
        '400 cannot_revoke_current_session',
      );
    }
    expect(await app.api.verify(tokens)).toBe('200');
  });

  it("answers alike for another user's, an ended one, an unknown one and a malformed id", async () => {
    const [caller, ended] = await threeSessions();
    const stranger = await app.api.signIn();
    await app.api.post('/auth/logout', ended);
    const unknown = await app.api.delete(`/auth/sessions/${randomUUID()}`, caller);

    expect(unknown.outcome).toBe('404 session_not_found');
    for (const id of [
      stranger.session_id,
      ended.session_id,
      caller.session_id.replaceAll('-', ''),
      '1',
      '%00',
    ]) {
      expect((await app.api.delete(`/auth/sessions/${id}`, caller)).body).toEqual(unknown.body);
    }
    expect(await app.api.verify(stranger)).toBe('200');
  });

  it('leaves one standing when two sessions revoke each other at once', async () => {
    const [a, b] = await threeSessions();
    const resume = await pauseAtLock(
      app,
      () => app.api.delete(`/auth/sessions/${b.session_id}`, a),
      () => app.api.delete(`/auth/sessions/${a.session_id}`, b),
    );

    expect(tally(await resume())).toEqual({ '200': 1, '401 session_revoked': 1 });
  });
});

describe('revoking many', () => {
  it.each([
    ['others', 2, '200'],
    ['all', 3, '401 session_revoked'],
  ])('revokes %s', async (which, revoked_count, callerOutcome) => {
    const [caller, ...others] = await threeSessions();
    const stranger = await app.api.signIn();

    expect((await app.api.delete(`/auth/sessions/${which}/revoke`, caller)).body).toEqual({
      message: expect.any(String),
      revoked_count,
    });
    expect(await app.api.verify(caller)).toBe(callerOutcome);
    for (const other of others) expect(await app.api.verify(other)).toBe('401 session_revoked');
    expect(await app.api.verify(stranger)).toBe('200');
  });

  it('counts only sessions that were live', async () => {
    const [caller, revoked] = await threeSessions();
    await app.api.post('/auth/logout', revoked);
    await app.travel('4d');
    const refreshed = await app.api.refresh(caller);
    await app.travel('4d');

    expect(
      (await app.api.delete('/auth/sessions/others/revoke', await app.api.refresh(refreshed))).body
        .revoked_count,
    ).toBe(0);
  });

  it('puts each racing sign-in wholly before or wholly after "revoke all"', async () => {
    const account = await app.api.register();
    const owner = await app.api.signIn(account);
    const signIn = () => app.api.trySignIn(account);
    const resume = await pauseAtLock(
      app,
      () => app.api.delete('/auth/sessions/all/revoke', owner),
      signIn,
      signIn,
      signIn,
    );
    const [{ revoked_count }, ...racers] = (await resume()).map(bodyOf);
    const witness = await app.api.signIn(account);
    const events = await app.api.events(witness);
    const position = (type: string, { session_id }: Tokens) =>
      events.findIndex((event) => event.type === type && event.session_id === session_id);

    for (const racer of racers) {
      const cameAfter = position('session.created', racer) < position('session.revoked', owner);
      expect(await app.api.verify(racer)).toBe(cameAfter ? '200' : '401 session_revoked');
    }
    expect(await app.api.sessions(witness)).toHaveLength(5 - revoked_count);
  });

  it('leaves no token alive from a refresh that races it', async () => {
    const [caller, ...others] = await threeSessions();
    const [, ...refreshes] = await Promise.all([
      app.api.delete('/auth/sessions/others/revoke', caller),
      ...others.map((tokens) => app.api.tryRefresh(tokens)),
    ]);

    for (const { status, outcome, body } of refreshes) {
      expect(status === 200 ? await app.api.verify(body) : outcome).toBe('401 session_revoked');
    }
  });
});
