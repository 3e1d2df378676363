const PRUNE_INTERVAL_MS = 60_000;

/** Revoked sessions, each for as long as one of its JWTs could still be live. */
export class Revocations {
  private readonly until = new Map<string, number>();
  private prunedAt = performance.now();

  has(sessionId: string): boolean {
    return this.until.has(sessionId);
  }

  add(sessionId: string, until: number): void {
    this.until.set(sessionId, until);
    if (performance.now() - this.prunedAt > PRUNE_INTERVAL_MS) this.prune();
  }

  private prune(): void {
    const now = Date.now();
    for (const [sessionId, until] of this.until) if (until <= now) this.until.delete(sessionId);
    this.prunedAt = performance.now();
  }
}
