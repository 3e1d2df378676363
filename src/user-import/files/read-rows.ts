import { UsageError } from '../../platform';
import { csvRows } from './csv-rows';
import { decode, peek } from './decode';
import { type JsonLayout, jsonRows } from './json-rows';
import type { Row } from './row';

/** The format and a CSV file's header are found within this many characters. */
const HEAD_LENGTH = 64_000;

export interface FileShape {
  /** The names that the address's column may have. A source without any is never CSV. */
  emailColumns?: string[];
  /** A JSON object is a document with a `users` list, and is not itself a user. */
  hasUsersList?: boolean;
}

/** Streams the rows of a CSV or JSON file, which are told apart by their content. */
export async function readRows(
  bytes: AsyncIterable<Buffer>,
  { emailColumns, hasUsersList }: FileShape,
): Promise<AsyncIterable<Row>> {
  const { head: chunks, all } = await peek(decode(bytes), HEAD_LENGTH);
  const head = chunks.join('').slice(0, HEAD_LENGTH);
  const layout = jsonLayoutOf(head.trimStart(), hasUsersList);
  if (layout) return jsonRows(all, layout);
  if (head.trim() === '') throw new UsageError('The file is empty.');
  if (emailColumns) return csvRows(head, all, emailColumns);
  // A damaged first line must not hide the good ones below it.
  if (!hasUsersList && head.includes('\n{"')) return jsonRows(all, 'sequence');
  throw new UsageError('The file is not JSON. Check --from, or export the users again as JSON.');
}

function jsonLayoutOf(head: string, hasUsersList = false): JsonLayout | undefined {
  if (/^\[\s*[{\]]/.test(head)) return 'array';
  if (!head.startsWith('{')) return undefined;
  return hasUsersList || /^\{\s*"users"\s*:\s*\[/.test(head) ? 'users' : 'sequence';
}
