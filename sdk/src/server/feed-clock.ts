/**
 * Tells how old a `synced` is. Its time of arrival would not: it may have waited in a proxy, or in
 * the socket of a paused process, ahead of a revocation. So Latchkey stamps it with the time since
 * the connection opened, which is compared with the time since the connection was asked for.
 */
export class FeedClock {
  private readonly started = { monotonic: performance.now(), wall: Date.now() };
  /** How far Latchkey's clock has been seen to gain on this one. */
  private gain = 0;
  private syncedAt = -Infinity;

  get age(): number {
    return this.now() - this.syncedAt;
  }

  noteSync(asOf: number): void {
    this.gain += Math.max(0, asOf - this.now());
    this.syncedAt = asOf;
  }

  /** The monotonic clock stands still while a machine is suspended, and the wall clock can be set back. */
  private now(): number {
    const { monotonic, wall } = this.started;
    return Math.max(performance.now() - monotonic, Date.now() - wall) + this.gain;
  }
}
