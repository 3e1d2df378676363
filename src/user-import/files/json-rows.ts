import { UsageError } from '../../platform';
import { Fields } from './fields';
import { MAX_ROW_LENGTH, type Row } from './row';

/** Where the records are: one after another, in an array, or in the `users` array of an object. */
export type JsonLayout = 'sequence' | 'array' | 'users';

const LIST_DEPTH: Record<JsonLayout, number> = { sequence: 0, array: 1, users: 2 };

export async function* jsonRows(
  chunks: AsyncIterable<string>,
  layout: JsonLayout,
): AsyncGenerator<Row> {
  const splitter = new JsonSplitter(layout);
  for await (const chunk of chunks) yield* splitter.write(chunk);
  yield* splitter.end();
}

/**
 * Finds where each record starts and ends, and leaves the parsing to `JSON.parse`. Unlike a
 * streaming parser, it knows each record's line, and carries on after a damaged one.
 */
class JsonSplitter {
  private readonly rows: Row[] = [];
  private line = 1;
  private depth = 0;
  private previous = '\n';
  private isInString = false;
  private isEscaped = false;
  /** The start of the last string outside any record, which before a `[` is that array's name. */
  private name = '';
  private isInList: boolean;
  private hasSeenList = false;
  private lastFaultLine = 0;
  /** The record being read, with its text from earlier chunks. */
  private record: { line: number; text: string } | undefined;

  constructor(private readonly layout: JsonLayout) {
    this.isInList = layout === 'sequence';
  }

  write(chunk: string): Row[] {
    const listDepth = LIST_DEPTH[this.layout];
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk.charAt(at);
      if (character === '\n') {
        this.line++;
        // No JSON string spans lines, so a lost quote spoils only its own.
        this.isInString = this.isEscaped = false;
      } else if (this.isInString) {
        this.readString(character);
      } else if (character === '{' && this.startsRecord()) {
        if (this.record) this.fail(this.record.line, 'the row is not valid JSON');
        this.record = { line: this.line, text: '' };
        this.depth = listDepth + 1;
        start = at;
      } else if (!this.record) {
        this.readOutside(character);
      } else if (character === '"') {
        this.isInString = true;
      } else if (character === '{' || character === '[') {
        this.depth++;
      } else if ((character === '}' || character === ']') && --this.depth === listDepth) {
        this.parse(this.record.line, this.record.text + chunk.slice(start, at + 1));
        this.record = undefined;
      }
      this.previous = character;
    }
    if (this.record && this.record.text.length <= MAX_ROW_LENGTH)
      this.record.text += chunk.slice(start);
    return this.rows.splice(0);
  }

  end(): Row[] {
    if (this.layout === 'users' && !this.hasSeenList)
      throw new UsageError(
        'The file has no "users" list. Check --from, and that users were exported.',
      );
    if (this.depth === 0) return [];
    const fault = 'the JSON is cut short or lacks a bracket, so no user from here on was read';
    return [{ line: this.record?.line ?? this.line, fault }];
  }

  /** In a sequence, a brace at the start of a line does, even if the last record never ended. */
  private startsRecord(): boolean {
    return this.record ? this.layout === 'sequence' && this.previous === '\n' : this.isInList;
  }

  private readString(character: string): void {
    if (this.isEscaped) this.isEscaped = false;
    else if (character === '\\') this.isEscaped = true;
    else if (character === '"') this.isInString = false;
    else if (!this.record && this.name.length <= 'users'.length) this.name += character;
  }

  private readOutside(character: string): void {
    if (character === ',' || character.trim() === '') return;
    if (character === '"') [this.isInString, this.name] = [true, ''];

    if (this.isInList) {
      if (character === ']' && this.layout !== 'sequence') {
        this.isInList = false;
        this.depth--;
      } else this.fail(this.line, 'the row is not a JSON object');
    } else if (this.layout === 'array' && character !== '[') {
      this.fail(this.line, 'there is text outside the list');
    } else if (character === '[' || character === '{') {
      const isUsers = character === '[' && this.name.toLowerCase() === 'users';
      this.isInList =
        ++this.depth === LIST_DEPTH[this.layout] && (this.layout === 'array' || isUsers);
      this.hasSeenList ||= this.isInList;
    } else if (character === ']' || character === '}') {
      this.depth--;
    }
  }

  private parse(line: number, text: string): void {
    if (text.length > MAX_ROW_LENGTH) {
      this.rows.push({ line, fault: `the row is longer than ${MAX_ROW_LENGTH} characters` });
      return;
    }
    try {
      this.rows.push({ line, fields: Fields.of(JSON.parse(text)) });
    } catch {
      // Not the parser's message, which quotes the text.
      this.rows.push({ line, fault: 'the row is not valid JSON' });
      this.lastFaultLine = this.line;
    }
  }

  /** Reports stray text once for each line. */
  private fail(line: number, fault: string): void {
    if (line !== this.lastFaultLine) this.rows.push({ line, fault });
    this.lastFaultLine = line;
  }
}
