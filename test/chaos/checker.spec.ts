import { check } from './checker';
import { shortfallsIn } from './exercise';
import {
  type Call,
  type Change,
  type History,
  type Logout,
  NO_ANSWER,
  type Webhook,
} from './history';

const sessionId = 'one';

function call(
  kind: Call['kind'],
  node: number,
  sentAt: number,
  outcome = '200',
  tokenHash?: string,
) {
  return { kind, node, sentAt, answeredAt: sentAt + 10, outcome, sessionId, tokenHash };
}

const signIn = call('sign-in', 0, 0, '200', 'a');
const refresh = call('refresh', 1, 100, '200', 'b');
const revoke = call('revoke', 0, 1000);
const created: Change = { sessionId, type: 'created', tokenHash: 'a' };
const refreshed: Change = { sessionId, type: 'refreshed', tokenHash: 'b' };
const revoked: Change = { sessionId, type: 'revoked', tokenHash: 'b' };

type Parts = Partial<Omit<History, 'events'> & { events: Change[] }>;

/** A session that is opened, refreshed, and revoked on node 0 between 1000 and 1010 ms. */
function history(parts: Parts): History {
  const { calls = [signIn, refresh, revoke], changes = [created, refreshed, revoked] } = parts;
  const events = (parts.events ?? changes).map((event, index) => ({ ...event, id: `${index}` }));
  const webhooks = events.map(({ id, sessionId }) => ({
    eventId: id,
    sessionId,
    isVerified: true,
    isAccepted: true,
  }));
  return { bound: 1000, calls, changes, logouts: [], webhooks, ...parts, events };
}

/** The same session, with these attempts in place of its revocation's webhook. */
function withAttempts(...attempts: Partial<Webhook>[]) {
  const [first, second, last] = history({}).webhooks;
  return history({ webhooks: [first, second, ...attempts.map((each) => ({ ...last, ...each }))] });
}

const withCalls = (...more: Call[]) => history({ calls: [signIn, refresh, revoke, ...more] });

const ofApp = <T extends Call | Change>(item: T): T => ({ ...item, sessionId: 'app' });
const redeem = ofApp(call('redeem', 2, 200, '200', 'x'));
const appCreated = ofApp({ ...created, tokenHash: 'x', parentId: sessionId });
const appRevoked: Change = { ...appCreated, type: 'revoked' };
const logout: Logout = { sessionId: 'app', at: 1005, isAccepted: true };
const unanswered = call('revoke', 0, 1000, NO_ANSWER);

/** The same session with an app under it, which ends with it and is told at 1005 ms. */
function withApp(parts: Parts, ...more: Call[]) {
  return history({
    calls: [signIn, redeem, revoke, ...more],
    changes: [created, appCreated, revoked, appRevoked],
    logouts: [logout],
    ...parts,
  });
}

function brokenRules(subject: History) {
  return Object.entries(check(subject)).flatMap(([rule, lines]) => (lines.length > 0 ? rule : []));
}

describe('the chaos checker', () => {
  const sound = withCalls(
    call('refresh', 2, 50, NO_ANSWER),
    call('refresh', 2, 200, '200', 'b'),
    call('verify', 2, 300, '503 unavailable'),
    call('verify', 2, 995, '401 session_revoked'),
    call('verify', 0, 1005),
    call('verify', 1, 2010),
    call('verify', 1, 2011, '401 session_revoked'),
  );

  it('passes retries, outages, and a lag within the bound', () => {
    expect(brokenRules(sound)).toEqual([]);
  });

  it('lets an unanswered revocation go either way', () => {
    const calls = [signIn, call('revoke', 0, 1000, NO_ANSWER)];
    const landed = [...calls, call('verify', 1, 5000, '401 session_revoked')];
    const lost = [...calls, call('verify', 1, 5000)];

    expect(brokenRules(history({ calls: landed, changes: [created, revoked] }))).toEqual([]);
    expect(brokenRules(history({ calls: lost, changes: [created] }))).toEqual([]);
  });

  const soundWithApp = withApp({
    calls: [
      ...sound.calls,
      redeem,
      ofApp(call('verify', 1, 2010)),
      ofApp(call('verify', 1, 2011, '401 invalid_token')),
    ],
    changes: [...sound.changes, appCreated, appRevoked],
    logouts: [
      { ...logout, isAccepted: false },
      { ...logout, at: 9000 },
      { ...logout, at: 20_000 },
    ],
  });

  it('passes a logout that is refused at first, late, and repeated', () => {
    expect(brokenRules(soundWithApp)).toEqual([]);
  });

  it('passes a webhook that is refused at first, and repeated', () => {
    expect(brokenRules(withAttempts({ isAccepted: false }, {}, {}))).toEqual([]);
  });

  it('expects no logout while the device is signed in', () => {
    const calls = [signIn, redeem, unanswered];

    expect(brokenRules(withApp({ calls, changes: [created, appCreated], logouts: [] }))).toEqual(
      [],
    );
  });

  it('catches an app session that outlives an acknowledged sign-out', () => {
    const subject = withApp({ changes: [created, appCreated, revoked], logouts: [] });

    expect(brokenRules(subject)).toEqual(['acknowledged write missing', 'logout never arrived']);
  });

  const faulty: Record<string, Record<string, History>> = {
    'revoked session accepted': {
      'by another node, past the bound': withCalls(call('verify', 1, 2011)),
      'by the node that revoked it, at once': withCalls(call('verify', 0, 1011)),
      'for a refresh, within the bound': withCalls(call('refresh', 1, 1011, '200', 'b')),
      'after a theft was caught': history({
        calls: [
          signIn,
          call('replay', 0, 1000, '401 refresh_token_reused'),
          call('verify', 1, 2011),
        ],
      }),
    },
    'honest session lost': {
      'to a token check': withCalls(call('verify', 1, 500, '401 invalid_token')),
      'to a retried refresh': withCalls(call('refresh', 1, 500, '401 refresh_token_reused')),
      "an app's, to a token check": withApp({}, ofApp(call('verify', 1, 500, '401 invalid_token'))),
      'in the database, unnoticed': history({ calls: [signIn, refresh] }),
    },
    'acknowledged write missing': {
      'a sign-in': history({ calls: [signIn], changes: [] }),
      'a refresh': history({ changes: [created, { ...refreshed, tokenHash: 'c' }, revoked] }),
      "an app's sign-in": history({ calls: [redeem], changes: [] }),
      'a revocation': history({ changes: [created, refreshed] }),
    },
    'change without its audit event': {
      'a sign-in whose reply was lost': history({ calls: [], changes: [created], events: [] }),
      'one refresh of two': history({
        changes: [created, refreshed, refreshed, revoked],
        events: [created, refreshed, revoked],
      }),
      'a revocation': history({ events: [created, refreshed] }),
      'or the reverse': history({ events: [created, refreshed, revoked, revoked] }),
      "an app's sign-out": withApp({ events: [created, appCreated, revoked] }),
    },
    "signed-out app's token accepted": {
      'by another node, past the bound': withApp({}, ofApp(call('verify', 1, 2011))),
      'by the node that signed its device out, at once': withApp(
        {},
        ofApp(call('verify', 0, 1011)),
      ),
    },
    'logout never arrived': {
      'after an acknowledged sign-out': withApp({ logouts: [] }),
      'after a sign-out whose reply was lost': withApp({
        calls: [signIn, redeem, unanswered],
        logouts: [],
      }),
      'for an app session whose reply was lost': withApp({ calls: [signIn, revoke], logouts: [] }),
      'since only the device ended': withApp({
        calls: [signIn, redeem, unanswered],
        changes: [created, appCreated, revoked],
        logouts: [],
      }),
      'again, after the app refused it': withApp({ logouts: [{ ...logout, isAccepted: false }] }),
    },
    'logout without a sign-out': {
      'for a device that is signed in': withApp({
        calls: [signIn, redeem],
        changes: [created, appCreated],
      }),
      'before the sign-out was sent': withApp({ logouts: [{ ...logout, at: 999 }] }),
      'for a sign-out that never committed': withApp({
        calls: [signIn, redeem, unanswered],
        changes: [created, appCreated],
      }),
      "with the device's id for the app's": withApp({
        logouts: [logout, { ...logout, sessionId }],
      }),
    },
    'webhook never arrived': {
      'for a revocation': withAttempts(),
      'again, after the endpoint refused it': withAttempts({ isAccepted: false }),
      'though another event of its session came twice': withAttempts({ eventId: '0' }),
    },
    'webhook without its event': {
      'as from a transaction that rolled back': withAttempts({}, { eventId: 'unknown' }),
    },
    'webhook that does not verify': {
      'though its retry does': withAttempts({ isVerified: false, isAccepted: false }, {}),
    },
  };

  describe.each(Object.keys(faulty))('catches: %s', (rule) => {
    it.each(Object.entries(faulty[rule]))('%s', (_, subject) => {
      expect(brokenRules(subject)).toEqual([rule]);
    });
  });

  it('does not count a run in which nothing was served', () => {
    const outage = history({ calls: [call('sign-in', 0, 0, '503 unavailable')], changes: [] });

    expect(brokenRules(outage)).toEqual([]);
    expect(shortfallsIn(outage, 1)).toHaveLength(10);
    expect(shortfallsIn(soundWithApp, 1)).toEqual([]);
  });

  it('does not count a run with no app session, or with no logout', () => {
    expect(shortfallsIn(sound, 1)).toContain('too few app sessions to mean anything: 0');
    expect(shortfallsIn({ ...soundWithApp, logouts: [] }, 1)).toEqual([
      'too few logouts delivered to mean anything: 0',
    ]);
  });
});
