import { Tabs } from './tabs.js';

export type AuthState =
  /** Latchkey has not been asked yet. */
  | { status: 'unknown' }
  | { status: 'signed-in'; sessionId: string }
  /** `reason` is `signed_out`, `missing_token`, or the code with which a refresh was refused. */
  | { status: 'signed-out'; reason: string };

export interface AccessReply {
  session_id: string;
  access_token: string;
  expires_in: number;
}

interface Grant {
  sessionId: string;
  token: string;
  /** By this device's clock, so it does not matter how wrong that is. */
  renewAt: number;
  /** Issued for a password, which no token from a refresh is. */
  mayHaveSudo: boolean;
}

type News = { grant: Grant } | { ended: string | undefined; reason: string };

const RENEW_EARLY_MS = 30_000;

/** The access token, which lives in memory alone, and who is signed in: kept alike in every tab. */
export class Access {
  state: AuthState = { status: 'unknown' };
  readonly tabs: Tabs<News>;
  private grant: Grant | undefined;
  private readonly listeners = new Set<(state: AuthState) => void>();

  /** @param sharesCookie Whether every tab has the same session. With a storage, each may have its own. */
  constructor(
    name: string,
    private readonly sharesCookie: boolean,
  ) {
    this.tabs = new Tabs(name, (news) => {
      this.hear(news);
    });
  }

  get sessionId(): string | undefined {
    return this.grant?.sessionId;
  }

  get freshToken(): string | undefined {
    return this.grant && Date.now() < this.grant.renewAt ? this.grant.token : undefined;
  }

  subscribe(listener: (state: AuthState) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  accept(
    { session_id: sessionId, access_token: token, expires_in }: AccessReply,
    source: 'password' | 'refresh',
  ): void {
    const lifetime = expires_in * 1000;
    const renewAt = Date.now() + lifetime - Math.min(RENEW_EARLY_MS, lifetime / 4);
    const grant = { sessionId, token, renewAt, mayHaveSudo: source === 'password' };
    this.tabs.tell({ grant });
    this.hold(grant);
  }

  /** A newer token may have come since this one was sent, and that one stays. */
  discard(token: string): void {
    if (this.grant?.token === token) this.grant = { ...this.grant, renewAt: 0 };
  }

  end(reason: string): void {
    this.tabs.tell({ ended: this.sessionId, reason });
    this.drop(reason);
  }

  private hear(news: News): void {
    const isOurs = ('grant' in news ? news.grant.sessionId : news.ended) === this.sessionId;
    if (!isOurs && !this.sharesCookie) return;
    if ('reason' in news) this.drop(news.reason);
    else if (!isOurs || !this.wouldLoseSudo(news.grant)) this.hold(news.grant);
  }

  private wouldLoseSudo(next: Grant): boolean {
    return Boolean(this.freshToken && this.grant?.mayHaveSudo) && !next.mayHaveSudo;
  }

  private hold(grant: Grant): void {
    const isNew = grant.sessionId !== this.sessionId;
    this.grant = grant;
    if (isNew) this.announce({ status: 'signed-in', sessionId: grant.sessionId });
  }

  private drop(reason: string): void {
    this.grant = undefined;
    if (this.state.status !== 'signed-out') this.announce({ status: 'signed-out', reason });
  }

  private announce(state: AuthState): void {
    this.state = state;
    // Apart from the caller, so that a listener that throws cannot interrupt a refresh.
    for (const listener of this.listeners) {
      queueMicrotask(() => {
        listener(state);
      });
    }
  }
}
