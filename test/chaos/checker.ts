import { type Call, type Change, confirmsRevocation, type History } from './history';

/** Everything known of one session. */
type Story = History & { id: string };

const describe = ({ kind, node, sentAt, outcome }: Call) =>
  `a ${kind} sent to node ${node} at ${Math.round(sentAt)} ms got ${outcome}`;

const usesSession = ({ kind }: Call) => kind === 'verify' || kind === 'refresh';

/** A token check may lag by the bound, on other nodes than the one that revoked. Nothing else may. */
function revokedButAccepted({ calls, bound }: Story) {
  const revocations = calls.filter(confirmsRevocation);
  const isTooLate = (call: Call) =>
    revocations.some(({ node, answeredAt }) => {
      const grace = call.kind === 'verify' && call.node !== node ? bound : 0;
      return call.sentAt > answeredAt + grace;
    });
  return calls
    .filter((call) => usesSession(call) && call.outcome === '200' && isTooLate(call))
    .map(describe);
}

/** A revocation excuses a refusal from the moment that it was sent, answered or not. */
function honestButLost({ calls, changes }: Story) {
  const revocations = calls.filter(({ kind }) => kind === 'revoke' || kind === 'replay');
  const firstAsked = Math.min(...revocations.map(({ sentAt }) => sentAt));
  const refusals = calls
    .filter((call) => usesSession(call) && call.outcome.startsWith('401'))
    .filter(({ answeredAt }) => answeredAt < firstAsked)
    .map(describe);
  const isEndedUnasked = revocations.length === 0 && changes.some(({ type }) => type === 'revoked');
  return isEndedUnasked ? ['it was ended, though nobody asked', ...refusals] : refusals;
}

function acknowledgedButMissing({ calls, changes }: Story) {
  const has = (type: Change['type'], tokenHash?: string) =>
    changes.some(
      (change) => change.type === type && (!tokenHash || change.tokenHash === tokenHash),
    );
  const isMissing = (call: Call) => {
    if (confirmsRevocation(call)) return !has('revoked');
    if (call.outcome !== '200' || call.kind === 'verify') return false;
    return !has(call.kind === 'sign-in' ? 'created' : 'refreshed', call.tokenHash);
  };
  return calls.filter(isMissing).map((call) => `${describe(call)}, and left no trace`);
}

function changedButUnaudited({ changes, events }: Story) {
  return ['created', 'refreshed', 'revoked'].flatMap((type) => {
    const [made, audited] = [changes, events].map(
      (list) => list.filter((change) => change.type === type).length,
    );
    return made === audited ? [] : `${type} ${made} times, and audited ${audited} times`;
  });
}

const RULES = {
  'revoked session accepted': revokedButAccepted,
  'honest session lost': honestButLost,
  'acknowledged write missing': acknowledgedButMissing,
  'change without its audit event': changedButUnaudited,
};

/** Under each rule, a line for every time that it was broken. */
export function check(history: History): Record<string, string[]> {
  const stories = storiesIn(history);
  return Object.fromEntries(
    Object.entries(RULES).map(([name, rule]) => [
      name,
      stories.flatMap((story) => rule(story).map((line) => `session ${story.id}: ${line}`)),
    ]),
  );
}

function storiesIn({ bound, calls, changes, events }: History) {
  const stories = new Map<string, Story>();
  const storyOf = (id: string) => {
    if (!stories.has(id)) stories.set(id, { id, bound, calls: [], changes: [], events: [] });
    return stories.get(id)!;
  };
  for (const call of calls) if (call.sessionId) storyOf(call.sessionId).calls.push(call);
  for (const change of changes) storyOf(change.sessionId).changes.push(change);
  for (const event of events) storyOf(event.sessionId).events.push(event);
  return [...stories.values()];
}
