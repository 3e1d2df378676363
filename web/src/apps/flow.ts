import { expiringStore } from '../api/expiring-store';

/** An app's request to sign the user in or out, as the server's `HandOverService` describes it. */
export interface Flow {
  id: string;
  kind: 'sign-in' | 'sign-out';
  tenant: string;
  /** Sealed by the server. */
  request: string;
  expiresAt: number;
  appName?: string;
  loginHint?: string;
  errorUri?: string;
  restartUri?: string;
  isSilent?: boolean;
  /** From the app's `ui_locales`, if Latchkey has one of them. */
  language?: string;
  /** When a tab last opened it. A mailed link opens a second tab, which then takes over. */
  openedAt?: number;
}

const flows = expiringStore<Flow>('flow', 30);

export const { save: saveFlow, find: findFlow, drop: dropFlow } = flows;

/** Finds a flow, and marks it as this tab's. */
export function openFlow(id: string): Flow | undefined {
  const found = findFlow(id);
  const flow = found && { ...found, openedAt: Date.now() };
  if (flow) saveFlow(flow);
  return flow;
}

/** The sign-in that a mailed link interrupted, if there is one. */
export function unfinishedSignIn(tenant: string): Flow | undefined {
  return flows.all().find((flow) => flow.kind === 'sign-in' && flow.tenant === tenant);
}
