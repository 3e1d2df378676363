import { Command, Option } from 'commander';
import { once } from 'node:events';
import { open, readFile, stat } from 'node:fs/promises';
import { decodeText, reasonOf, UsageError } from '../platform';
import { type ImportOptions, type Outcome, SOURCES, UserImportService } from '../user-import';
import { tenantOption, withTenant } from './command-context';
import { jsonOption, type OutputOptions, print } from './output';
import { ProgressBar } from './progress-bar';

type Options = OutputOptions & ImportOptions & { tenant: string };
type Counts = Record<'imported' | 'skipped' | 'refused', number>;

interface Input {
  bytes: AsyncIterable<Buffer>;
  /** How much has been read, from 0 to 1. Undefined for a pipe. */
  fraction: () => number | undefined;
}

const MAX_HASH_CONFIG_BYTES = 65_536;

export function userImportCommand(): Command {
  return new Command('import')
    .description("add the users of another system's export, with their passwords")
    .argument('<file>', 'the export, or - for standard input')
    .addOption(
      new Option('--from <source>', 'the system that wrote it')
        .choices(Object.keys(SOURCES))
        .makeOptionMandatory(),
    )
    .addOption(tenantOption())
    .option('--hash-config <file>', "Firebase's password hash parameters")
    .option('--keep-roles', 'make admins of those who are admins in the file')
    .option('--drop-factors', 'import users whose second factor or passkey cannot carry over')
    .option('--assume-verified', 'count addresses as confirmed where the file does not say')
    .option('--dry-run', 'report what would happen, and store nothing')
    .addOption(jsonOption())
    .action(async (file: string, options: Options) => {
      const hashConfig = await readHashConfig(options);
      const input = await openInput(file);
      const counts = await withTenant(options.tenant, (app, tenant) =>
        report(
          app.get(UserImportService).run(tenant, input.bytes, { ...options, hashConfig }),
          input,
        ),
      );
      print(
        options,
        counts,
        `${options.dryRun ? 'Dry run, so nothing was stored: ' : ''}${summary(counts)}.`,
      );
      if (counts.refused > 0) process.exitCode = 1;
    });
}

/** Prints the messages to standard error as they come, and counts the outcomes. */
async function report(outcomes: AsyncIterable<Outcome>, input: Input): Promise<Counts> {
  const counts = { imported: 0, skipped: 0, refused: 0 };
  const progress = new ProgressBar();
  try {
    for await (const { line, result, messages } of outcomes) {
      if (result !== 'note') counts[result]++;
      for (const message of messages) {
        const kind = result === 'skipped' || result === 'refused' ? result : 'warning';
        const text =
          line === undefined ? `Warning: ${message}` : `line ${line}: ${kind}: ${message}`;
        progress.clear();
        if (!process.stderr.write(`${text}\n`)) await once(process.stderr, 'drain');
      }
      progress.show(input.fraction(), () => summary(counts));
    }
    return counts;
  } catch (error) {
    progress.clear();
    if (counts.imported > 0)
      process.stderr.write(`Stopped after ${summary(counts)}. It is safe to run again.\n`);
    throw error;
  } finally {
    progress.clear();
  }
}

function summary({ imported, skipped, refused }: Counts): string {
  return `${imported} imported, ${skipped} skipped, ${refused} refused`;
}

async function openInput(file: string): Promise<Input> {
  if (file === '-') return { bytes: process.stdin, fraction: () => undefined };
  const handle = await open(file).catch(cannotRead(file));
  const stats = await handle.stat();
  if (stats.isDirectory())
    throw new UsageError(`${file} is a folder. Import its files one at a time.`);
  const bytes = handle.createReadStream();
  return {
    bytes,
    fraction: () => (stats.size > 0 ? Math.min(1, bytes.bytesRead / stats.size) : undefined),
  };
}

async function readHashConfig({ from, hashConfig: file }: Options): Promise<string | undefined> {
  if (file === undefined) return undefined;
  if (from !== 'firebase') throw new UsageError('--hash-config is only for --from firebase.');
  if ((await stat(file).catch(cannotRead(file))).size > MAX_HASH_CONFIG_BYTES)
    throw new UsageError(`${file} is too large to be Firebase's hash parameters.`);
  return decodeText(await readFile(file).catch(cannotRead(file)));
}

function cannotRead(file: string): (error: unknown) => never {
  return (error) => {
    throw new UsageError(`Cannot read ${file}: ${reasonOf(error)}.`);
  };
}
