import { CsvError, type Options, Parser } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { UsageError } from '../../platform';
import { fieldKey, Fields } from './fields';
import { MAX_ROW_LENGTH, type Row } from './row';

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_LINES_ABOVE_HEADER = 50;
/** What database tools write for a missing value. */
const NULLS = new Set(['null', 'NULL', '\\N']);

interface Header {
  line: number;
  delimiter: string;
  keys: string[];
}

/** @param emailColumns The header is the first row that has one of these. */
export async function* csvRows(
  head: string,
  chunks: AsyncIterable<string>,
  emailColumns: string[],
): AsyncGenerator<Row> {
  const header = findHeader(head, emailColumns);
  let line = header.line + 1;
  try {
    for await (const cells of records(skipLines(chunks, header.line), header.delimiter)) {
      const row = rowOf(cells, line, header);
      if (row) yield row;
      for (const cell of cells) if (cell.includes('\n')) line += cell.split('\n').length - 1;
      line++;
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const cause = `a quote is never closed, or the row is longer than ${MAX_ROW_LENGTH} characters`;
    yield { line, fault: `${cause}, so nothing after it was read` };
  }
}

function findHeader(head: string, emailColumns: string[]): Header {
  const wanted = emailColumns.map(fieldKey);
  const candidates = head
    .split('\n', MAX_LINES_ABOVE_HEADER + 1)
    .flatMap((text, index) =>
      DELIMITERS.map((delimiter) => ({
        line: index + 1,
        delimiter,
        keys: keysIn(text, delimiter),
      })),
    )
    .filter(({ keys }) => keys.some((key) => wanted.includes(key)));
  // A lone "Email" may be a title.
  const header = candidates.find(({ keys }) => keys.filter(Boolean).length > 1) ?? candidates[0];
  if (header) return header;
  throw new UsageError(
    `The file has no header row with a column named ${emailColumns.join(' or ')}. Check --from, and that commas, semicolons, tabs or bars separate the columns.`,
  );
}

function lenient(delimiter: string): Options {
  // Trimming finds the quote in `a, "b"`, but would take a tab for a space.
  const ltrim = delimiter !== '\t';
  return { delimiter, ltrim, relax_quotes: true, relax_column_count: true, record_delimiter: '\n' };
}

function keysIn(line: string, delimiter: string): string[] {
  try {
    const keys = (parse(line, lenient(delimiter))[0] ?? []).map(fieldKey);
    return keys.slice(0, keys.findLastIndex(Boolean) + 1);
  } catch {
    return [];
  }
}

/** Done before parsing, since a title may hold a stray quote. */
async function* skipLines(chunks: AsyncIterable<string>, count: number): AsyncGenerator<string> {
  for await (let chunk of chunks) {
    for (; count > 0 && chunk.includes('\n'); count--) chunk = chunk.slice(chunk.indexOf('\n') + 1);
    if (count === 0) yield chunk;
  }
}

/** The parser is fed by hand: as a stream, an error would discard the good records before it. */
async function* records(
  chunks: AsyncIterable<string>,
  delimiter: string,
): AsyncGenerator<string[]> {
  const parsed: string[][] = [];
  const parser = new Parser({
    ...lenient(delimiter),
    max_record_size: MAX_ROW_LENGTH,
    on_record: (cells: string[]) => void parsed.push(cells),
  }).on('error', () => undefined);

  for await (const chunk of chunks) {
    const error = await new Promise<Error | null | undefined>((done) => parser.write(chunk, done));
    yield* parsed.splice(0);
    if (error) throw error;
  }
  await new Promise<void>((done) => parser.end(done));
  yield* parsed;
  if (parser.errored) throw parser.errored;
}

/** Undefined for an empty row, and for the header again, as in files that were joined. */
function rowOf(cells: string[], line: number, { keys }: Header): Row | undefined {
  const filled = cells.findLastIndex((cell) => cell.trim() !== '') + 1;
  if (filled === 0 || keys.every((key, index) => fieldKey(cells[index] ?? '') === key))
    return undefined;

  const shape = `the row has ${cells.length} cells and the header has ${keys.length}`;
  if (filled > keys.length)
    return { line, fault: `${shape}: quote any value that holds the separator` };
  if (cells.some(hasSwallowedRows))
    return { line, fault: 'a quote is not closed on its line, and takes in the rows below' };
  const fields = new Fields(
    keys,
    cells.map((cell) => (NULLS.has(cell) ? undefined : cell)),
  );
  // Some spreadsheets leave out the empty cells at the end of a row.
  const warning =
    cells.length < keys.length ? `${shape}, so the last were taken as empty` : undefined;
  return { line, fields, warning };
}

/** An address on a later line of a cell, unless the cell is JSON. */
function hasSwallowedRows(cell: string): boolean {
  const lineBreak = cell.indexOf('\n');
  return lineBreak >= 0 && cell.includes('@', lineBreak) && !/^[[{]/.test(cell);
}
