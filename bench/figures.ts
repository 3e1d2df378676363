export interface Row {
  measure: string;
  result: string;
  target: string;
  isMet: boolean;
}

/** By nearest rank, so it is always a value that was measured. */
export function percentile(values: number[], percent: number) {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * percent) / 100) - 1]!;
}

export function median(values: number[]) {
  return percentile(values, 50);
}
