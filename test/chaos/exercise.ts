import { type Call, confirmsRevocation, type History, isUnsettled } from './history';

/** How much of each thing the rules had to judge. */
export function exerciseIn({ calls, bound }: History) {
  const count = (test: (call: Call) => boolean) => calls.filter(test).length;
  const successes = (kind: Call['kind']) =>
    count((call) => call.kind === kind && call.outcome === '200');
  const revokedAt = new Map(
    calls.filter(confirmsRevocation).map(({ sessionId, answeredAt }) => [sessionId, answeredAt]),
  );
  const isPastBound = ({ kind, sessionId, sentAt }: Call) =>
    kind === 'verify' && sentAt > (revokedAt.get(sessionId) ?? Infinity) + bound;

  return {
    'sign-ins': successes('sign-in'),
    refreshes: successes('refresh'),
    revocations: revokedAt.size,
    'tokens accepted': successes('verify'),
    'revoked tokens tried past the bound': count((call) => isPastBound(call) && !isUnsettled(call)),
    'requests that met a fault': count(isUnsettled),
  };
}

/** A cluster that refused everything would break no rule. Each count must reach one for each fault. */
export function shortfallsIn(history: History, faults: number) {
  return Object.entries(exerciseIn(history))
    .filter(([, count]) => count < faults)
    .map(([name, count]) => `too few ${name} to mean anything: ${count}`);
}
