import {
  asksForRevocation,
  type Call,
  type Change,
  confirmsRevocation,
  type History,
  parentsIn,
} from './history';

/** Everything known of one session. An app session's calls include its device's revocations. */
type Story = History & { id: string; parent?: Story };

const describe = ({ kind, node, sentAt, outcome }: Call) =>
  `a ${kind} sent to node ${node} at ${Math.round(sentAt)} ms got ${outcome}`;

const usesSession = ({ kind }: Call) => kind === 'verify' || kind === 'refresh';

const isEnded = ({ changes }: Story) => changes.some(({ type }) => type === 'revoked');

/** When the first revocation was sent, answered or not. Infinity if there was none. */
const firstAsked = ({ calls }: Story) =>
  Math.min(...calls.filter(asksForRevocation).map(({ sentAt }) => sentAt));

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
function honestButLost(story: Story) {
  const askedAt = firstAsked(story);
  const refusals = story.calls
    .filter((call) => usesSession(call) && call.outcome.startsWith('401'))
    .filter(({ answeredAt }) => answeredAt < askedAt)
    .map(describe);
  const isEndedUnasked = askedAt === Infinity && isEnded(story);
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
    return !has(call.kind === 'refresh' ? 'refreshed' : 'created', call.tokenHash);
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

function signedOutButNotTold(story: Story) {
  const { parent, calls, logouts } = story;
  if (!parent || logouts.some(({ isAccepted }) => isAccepted)) return [];
  const refusals = `the app refused ${logouts.length} and accepted none`;
  if (calls.some(confirmsRevocation))
    return [`its device's sign-out was acknowledged; ${refusals}`];
  return isEnded(story) || isEnded(parent) ? [`it ended in the database; ${refusals}`] : [];
}

function toldButNotSignedOut(story: Story) {
  const askedAt = firstAsked(story);
  return story.logouts.flatMap(({ at }) => {
    const arrival = `a logout arrived at ${Math.round(at)} ms`;
    if (!story.parent) return `${arrival}, and the database has no such app session`;
    if (at < askedAt) return `${arrival}, when nobody had asked`;
    return isEnded(story) ? [] : `${arrival}, and the session never ended`;
  });
}

function auditedButNotSent({ events, webhooks }: Story) {
  return events.flatMap(({ id, type }) => {
    const attempts = webhooks.filter(({ eventId }) => eventId === id);
    if (attempts.some(({ isAccepted }) => isAccepted)) return [];
    return `${type} by event ${id}; the endpoint refused ${attempts.length} and accepted none`;
  });
}

function sentButNotAudited({ events, webhooks }: Story) {
  return webhooks
    .filter(({ eventId }) => !events.some(({ id }) => id === eventId))
    .map(({ eventId }) => `event ${eventId} was sent, and is not in the audit log`);
}

function sentButNotVerified({ webhooks }: Story) {
  return webhooks
    .filter(({ isVerified }) => !isVerified)
    .map(({ eventId }) => `the standardwebhooks package refused event ${eventId}`);
}

const RULES: Record<string, (story: Story) => string[]> = {
  'revoked session accepted': (story) => (story.parent ? [] : revokedButAccepted(story)),
  'honest session lost': honestButLost,
  'acknowledged write missing': acknowledgedButMissing,
  'change without its audit event': changedButUnaudited,
  "signed-out app's token accepted": (story) => (story.parent ? revokedButAccepted(story) : []),
  'logout never arrived': signedOutButNotTold,
  'logout without a sign-out': toldButNotSignedOut,
  'webhook never arrived': auditedButNotSent,
  'webhook without its event': sentButNotAudited,
  'webhook that does not verify': sentButNotVerified,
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

function storiesIn({ bound, calls, changes, events, logouts, webhooks }: History) {
  const stories = new Map<string, Story>();
  const storyOf = (id: string) => {
    if (!stories.has(id))
      stories.set(id, { id, bound, calls: [], changes: [], events: [], logouts: [], webhooks: [] });
    return stories.get(id)!;
  };
  for (const call of calls) if (call.sessionId) storyOf(call.sessionId).calls.push(call);
  for (const change of changes) storyOf(change.sessionId).changes.push(change);
  for (const event of events) storyOf(event.sessionId).events.push(event);
  for (const logout of logouts) storyOf(logout.sessionId).logouts.push(logout);
  for (const webhook of webhooks) storyOf(webhook.sessionId).webhooks.push(webhook);
  for (const [id, parentId] of parentsIn(changes)) {
    const [app, parent] = [storyOf(id), storyOf(parentId)];
    app.parent = parent;
    app.calls.push(...parent.calls.filter(asksForRevocation));
  }
  return [...stories.values()];
}
