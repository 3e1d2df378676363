/** One line of the table. A figure that is only reported has no target. */
export interface Row {
  measure: string;
  result: string;
  target?: string;
  isMet?: boolean;
}

/** By nearest rank, so it is always a value that was measured. */
export function percentile(values: number[], percent: number) {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * percent) / 100) - 1]!;
}

export function median(values: number[]) {
  return percentile(values, 50);
}

export function whole(value: number) {
  return Math.round(value).toLocaleString('en');
}

/** Each round's figure over the other's in the same round: the median, and all of them in words. */
export function ratioByRound(figures: number[], others: number[]) {
  const ratios = figures.map((figure, round) => figure / others[round]!);
  const [ratio, lowest, highest] = [median(ratios), Math.min(...ratios), Math.max(...ratios)];
  const digits = ratio < 0.2 ? 3 : ratio < 2 ? 2 : 1;
  return {
    ratio,
    text: `${ratio.toFixed(digits)} (${lowest.toFixed(digits)} to ${highest.toFixed(digits)})`,
  };
}

export function rateRow(measure: string, rates: number[], others: number[], least?: number): Row {
  const { ratio, text } = ratioByRound(rates, others);
  return {
    measure,
    result: `${text}; ${whole(median(rates))}/s and ${whole(median(others))}/s`,
    ...(least && { target: `${least} or more`, isMet: ratio >= least }),
  };
}

/** In milliseconds. */
export async function timed(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
