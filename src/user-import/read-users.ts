import { UnusableHashError } from '../users';
import { type CheckedUser, checkUser } from './check-user';
import type { Fields } from './files/fields';
import { readRows } from './files/read-rows';
import type { ImportOptions } from './import-options';
import { Refusal } from './refusal';
import { SOURCES } from './sources';
import { Losses, type Source } from './sources/source';
import { checkUnreadFields } from './unread-fields';

/** What became of a row. `note` is for one that is not a user, and for the file as a whole. */
export interface Outcome {
  line?: number;
  result: 'imported' | 'skipped' | 'refused' | 'note';
  /** The reason for a refusal. Otherwise, whatever the operator should know. */
  messages: string[];
}

export interface Candidate {
  line: number;
  user: CheckedUser;
  losses: Losses;
}

/** Streams a file's users, and the outcomes of the rows that are decided without the database. */
export async function* readUsers(
  bytes: AsyncIterable<Buffer>,
  options: ImportOptions,
  now: Date,
): AsyncGenerator<Candidate | Outcome> {
  const source = SOURCES[options.from]({ now, hashConfig: options.hashConfig });
  let isFirst = true;
  for await (const row of await readRows(bytes, source)) {
    const { line } = row;
    if ('fault' in row) {
      yield { line, result: 'refused', messages: [row.fault] };
      continue;
    }
    const losses = new Losses();
    if (row.warning) losses.warnings.push(row.warning);
    const entry = readUser(source, row.fields, losses, options);
    if (isFirst && !('result' in entry)) {
      isFirst = false;
      yield { result: 'note', messages: caveatsOf(source, row.fields) };
    }
    yield 'result' in entry ? { line, ...entry } : { line, user: entry, losses };
  }
}

function readUser(
  source: Source,
  fields: Fields,
  losses: Losses,
  options: ImportOptions,
): CheckedUser | Outcome {
  try {
    const user = source.read(fields, losses);
    if (!user) return { result: 'note', messages: losses.warnings };
    if ('skip' in user) return { result: 'skipped', messages: [user.skip] };
    checkUnreadFields(fields, options.from, source, losses);
    return checkUser(user, losses, options);
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof UnusableHashError)) throw error;
    return { result: 'refused', messages: [error.message] };
  }
}

function caveatsOf({ caveat, emailColumns, passwordFields }: Source, first: Fields): string[] {
  const lacksPasswords = emailColumns && !first.has(...passwordFields);
  return [
    lacksPasswords
      ? `The file has no ${passwordFields[0]} column, so its users get no password.`
      : [],
    caveat?.(first) ?? [],
  ].flat();
}
