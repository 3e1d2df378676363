import { encodingOf, UsageError } from '../../platform';

/** The first bytes of files that people take for an export, as Latin-1. */
const NOT_TEXT: [start: string, advice: string][] = [
  ['PK\x03\x04', 'a ZIP archive or a workbook. Unpack it, or save it as CSV'],
  ['\xd0\xcf\x11\xe0', 'a workbook. Save it as CSV'],
  ['\x1f\x8b', 'compressed with gzip. Unpack it first'],
  ['-----BEGIN PGP', 'encrypted with PGP. Decrypt it first'],
];

/** A file's text, with no byte-order mark and every line ending in \n. Invalid bytes become U+FFFD. */
export async function* decode(bytes: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const { head, all } = await peek(bytes, 16);
  const start = Buffer.concat(head);
  const [, advice] = NOT_TEXT.find(([magic]) => start.toString('latin1').startsWith(magic)) ?? [];
  if (advice) throw new UsageError(`The file is ${advice}.`);

  const decoder = new TextDecoder(encodingOf(start));
  let held = '';
  for await (const chunk of all) {
    const text = held + decoder.decode(chunk, { stream: true });
    // The next chunk may begin with the rest of this line break.
    held = text.endsWith('\r') ? '\r' : '';
    yield text.slice(0, text.length - held.length).replace(/\r\n?/g, '\n');
  }
  yield (held && '\n') + decoder.decode();
}

/** Reads at least `length` of a stream if it has that much. `all` starts from the beginning again. */
export async function peek<Chunk extends { length: number }>(
  stream: AsyncIterable<Chunk>,
  length: number,
): Promise<{ head: Chunk[]; all: AsyncIterable<Chunk> }> {
  const iterator = stream[Symbol.asyncIterator]();
  const head: Chunk[] = [];
  for (let read = 0; read < length;) {
    const next = await iterator.next();
    if (next.done) break;
    head.push(next.value);
    read += next.value.length;
  }
  async function* all(): AsyncGenerator<Chunk> {
    yield* head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, all: all() };
}
