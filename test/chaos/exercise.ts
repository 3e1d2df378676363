import { type Call, confirmsRevocation, type History, isUnsettled, parentsIn } from './history';

/** How much of each thing the rules had to judge. */
export function exerciseIn({ calls, changes, logouts, webhooks, bound }: History) {
  const count = (test: (call: Call) => boolean) => calls.filter(test).length;
  const successes = (kind: Call['kind']) =>
    count((call) => call.kind === kind && call.outcome === '200');
  const revokedAt = new Map(
    calls.filter(confirmsRevocation).map(({ sessionId, answeredAt }) => [sessionId, answeredAt]),
  );
  const parents = parentsIn(changes);
  const triedPastBound = (revokedId: (call: Call) => string | undefined) =>
    count(
      (call) =>
        call.kind === 'verify' &&
        !isUnsettled(call) &&
        call.sentAt > (revokedAt.get(revokedId(call)) ?? Infinity) + bound,
    );
  const parentOf = ({ sessionId = '' }: Call) => parents.get(sessionId);
  const told = logouts.filter(({ isAccepted }) => isAccepted).map(({ sessionId }) => sessionId);
  const sent = webhooks.filter(({ isAccepted }) => isAccepted).map(({ eventId }) => eventId);

  return {
    'sign-ins': successes('sign-in'),
    refreshes: successes('refresh'),
    revocations: revokedAt.size,
    'tokens accepted': successes('verify'),
    'revoked tokens tried past the bound': triedPastBound(({ sessionId }) => sessionId),
    'app sessions': parents.size,
    "apps' tokens accepted": count(
      (call) => call.kind === 'verify' && call.outcome === '200' && !!parentOf(call),
    ),
    "signed-out apps' tokens tried past the bound": triedPastBound(parentOf),
    'logouts delivered': new Set(told).size,
    'webhooks delivered': new Set(sent).size,
    'requests that met a fault': count(isUnsettled),
  };
}

/** A cluster that refused everything would break no rule. Each count must reach one for each fault. */
export function shortfallsIn(history: History, faults: number) {
  return Object.entries(exerciseIn(history))
    .filter(([, count]) => count < faults)
    .map(([name, count]) => `too few ${name} to mean anything: ${count}`);
}
