const WIDTH = 30;
const REDRAW_INTERVAL = 100;

/** One line on standard error, and nothing unless that is a terminal. */
export class ProgressBar {
  private drawnAt = -Infinity;

  /** @param fraction From 0 to 1, or undefined if the total is not known. */
  show(fraction: number | undefined, describe: () => string): void {
    if (!process.stderr.isTTY || performance.now() - this.drawnAt < REDRAW_INTERVAL) return;
    this.drawnAt = performance.now();
    const bar =
      fraction === undefined
        ? ''
        : `[${'#'.repeat(fraction * WIDTH).padEnd(WIDTH, '-')}] ${Math.floor(fraction * 100)}% `;
    // A line that wrapped could not be drawn over.
    const text = (bar + describe()).slice(0, (process.stderr.columns || 80) - 1);
    process.stderr.write(`\r${text}\x1b[K`);
  }

  /** Call before writing anything else. */
  clear(): void {
    if (this.drawnAt > -Infinity) process.stderr.write('\r\x1b[K');
    this.drawnAt = -Infinity;
  }
}
