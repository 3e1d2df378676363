import type { Fields } from './fields';

/** In characters. */
export const MAX_ROW_LENGTH = 1_000_000;

/** One record of a file, with the line that it starts on. */
export type Row = { line: number } & ({ fields: Fields; warning?: string } | { fault: string });
