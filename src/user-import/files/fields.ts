import { UsageError } from '../../platform';
import { Refusal } from '../refusal';
import { parseTime } from './parse-time';

/** With the words that spreadsheets write in German, French, Spanish, Italian and Dutch. */
const TRUE = /^(true|t|1|yes|y|wahr|vrai|verdadero|vero|waar)$/i;
const FALSE = /^(false|f|0|no|n|falsch|faux|falso|onwaar)$/i;

/** Stands for a column that a row has twice, with different values. */
const AMBIGUOUS = Symbol('ambiguous');

/** `emailVerified`, `email_verified` and `Email Verified` are the same field. */
export function fieldKey(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\d]/gu, '');
}

/**
 * A JSON object or a CSV row, read the same way. Each method takes the names that the field may
 * have, gives undefined or an empty list if it is blank, and throws a `Refusal` if it is malformed.
 */
export class Fields {
  private readonly values = new Map<string, unknown>();

  /**
   * @param keys From `fieldKey`.
   * @param keysFrom A clash in a header spoils the whole file, and one in an object only its row.
   */
  constructor(
    keys: string[],
    values: unknown[],
    private readonly keysFrom: 'header' | 'object' = 'header',
  ) {
    keys.forEach((key, index) => {
      const isContradicted = this.values.has(key) && this.values.get(key) !== values[index];
      this.values.set(key, isContradicted ? AMBIGUOUS : values[index]);
    });
  }

  static of(object: unknown, name = 'the row'): Fields {
    if (typeof object !== 'object' || object === null || Array.isArray(object))
      throw new Refusal(`${name} must be an object`);
    return new Fields(Object.keys(object).map(fieldKey), Object.values(object), 'object');
  }

  get keys(): string[] {
    return [...this.values.keys()];
  }

  /** Even if it is blank. */
  has(...names: string[]): boolean {
    return names.some((name) => this.values.has(keyOf(name)));
  }

  /** Whether it holds anything but a blank, false or an empty list. */
  isSet(name: string): boolean {
    const value = this.raw(name);
    if (value === undefined) return false;
    const text = typeof value === 'string' ? value : JSON.stringify(value);
    return text !== '[]' && !FALSE.test(text);
  }

  raw(...names: string[]): unknown {
    for (const name of names) {
      const value = this.values.get(keyOf(name));
      if (value === AMBIGUOUS)
        throw this.keysFrom === 'header'
          ? new UsageError(`The file has two columns named ${name}. Remove or rename one.`)
          : new Refusal(`the row has two fields named ${name}, and they disagree`);
      const trimmed = typeof value === 'string' ? value.trim() : value;
      if (trimmed !== undefined && trimmed !== null && trimmed !== '') return trimmed;
    }
    return undefined;
  }

  text(...names: [string, ...string[]]): string | undefined {
    const value = this.raw(...names);
    return value === undefined ? undefined : asText(value, names[0]);
  }

  flag(...names: [string, ...string[]]): boolean | undefined {
    const value = this.raw(...names);
    if (value === undefined || typeof value === 'boolean') return value;
    const text = asText(value, names[0]);
    if (TRUE.test(text) || FALSE.test(text)) return TRUE.test(text);
    throw new Refusal(`${names[0]} must be true or false`);
  }

  /** A whole number from 0 to `max`. */
  count(name: string, max: number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) <= max) return Number(text);
    throw new Refusal(`${name} must be a whole number from 0 to ${max}`);
  }

  time(name: string): Date | undefined {
    const text = this.text(name);
    const time = text === undefined ? undefined : parseTime(text);
    if (text !== undefined && !time) throw new Refusal(ambiguousTime(name));
    return time;
  }

  /** A JSON array, or text with commas, semicolons or bars between the items. */
  list(name: string): unknown[] {
    const value = this.raw(name) ?? [];
    if (typeof value === 'string' && !value.startsWith('['))
      return value.split(/[,;|]/).filter((item) => item.trim() !== '');
    const list = parsed(value, name);
    if (!Array.isArray(list)) throw new Refusal(`${name} must be a list`);
    return list;
  }

  texts(name: string): string[] {
    return this.list(name).map((item) => asText(item, `each of ${name}`).trim());
  }

  /** An object, which may be written as JSON inside text. A blank one has no fields. */
  object(name: string): Fields {
    return Fields.of(parsed(this.raw(name) ?? {}, name), name);
  }

  objects(name: string): Fields[] {
    return this.list(name).map((item) => Fields.of(item, `each of ${name}`));
  }
}

export function ambiguousTime(name: string): string {
  return `${name} is ambiguous or is not a time: write it year first, like 2030-01-31T09:30:00Z`;
}

/** Only the readers' own names come here, so it stays small. */
const knownKeys = new Map<string, string>();

function keyOf(name: string): string {
  let key = knownKeys.get(name);
  if (key === undefined) knownKeys.set(name, (key = fieldKey(name)));
  return key;
}

function asText(value: unknown, name: string): string {
  if (Number.isSafeInteger(value)) return String(value);
  if (typeof value === 'number') throw new Refusal(`${name} is a number that may have lost digits`);
  if (typeof value !== 'string') throw new Refusal(`${name} must be text`);
  // PostgreSQL refuses both, which would fail the whole batch.
  if (value.includes('\0') || !value.isWellFormed())
    throw new Refusal(`${name} holds a NUL character or a lone surrogate`);
  return value;
}

function parsed(value: unknown, name: string): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    throw new Refusal(`${name} is not valid JSON`);
  }
}
