import { createHash } from 'node:crypto';

/** The same choices for the same seed. */
export class Random {
  private draws = 0;

  constructor(private readonly seed: string) {}

  /** A stream of its own, so that how its user interleaves with others changes no choice. */
  fork(name: string) {
    return new Random(`${this.seed}/${name}`);
  }

  /** A whole number from `low` up to, but short of, `high`. */
  between(low: number, high: number) {
    const draw = createHash('sha256').update(`${this.seed}/${this.draws++}`).digest();
    return low + (draw.readUInt32BE() % (high - low));
  }

  percent(chance: number) {
    return this.between(0, 100) < chance;
  }

  pick<T>(items: T[]) {
    return items[this.between(0, items.length)];
  }

  /** Removes the item that it picks. */
  take<T>(items: T[]) {
    return items.splice(this.between(0, items.length), 1)[0];
  }
}
