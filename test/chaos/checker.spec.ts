import { check } from './checker';
import { shortfallsIn } from './exercise';
import { type Call, type Change, type History, NO_ANSWER } from './history';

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

/** A session that is opened, refreshed, and revoked on node 0 between 1000 and 1010 ms. */
function history(parts: Partial<History>): History {
  const { calls = [signIn, refresh, revoke], changes = [created, refreshed, revoked] } = parts;
  return { bound: 1000, calls, changes, events: changes, ...parts };
}

const withCalls = (...more: Call[]) => history({ calls: [signIn, refresh, revoke, ...more] });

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
      'in the database, unnoticed': history({ calls: [signIn, refresh] }),
    },
    'acknowledged write missing': {
      'a sign-in': history({ calls: [signIn], changes: [] }),
      'a refresh': history({ changes: [created, { ...refreshed, tokenHash: 'c' }, revoked] }),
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
    expect(shortfallsIn(outage, 1)).toHaveLength(5);
    expect(shortfallsIn(sound, 1)).toEqual([]);
  });
});
