import { Command } from 'commander';
import { randomUUID } from 'node:crypto';
import { lstat, open, rename, rm, writeFile } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { reasonOf, UsageError } from '../platform';
import { UserExportService } from '../user-import';
import { tenantOption, withTenant } from './command-context';
import { counted, jsonOption, type OutputOptions, print } from './output';

export function userExportCommand(): Command {
  return new Command('export')
    .description(
      'write every user, with password hashes and secrets, for `user import --from latchkey`',
    )
    .argument('<file>', 'where to write, with mode 0600, or - for standard output')
    .addOption(tenantOption())
    .addOption(jsonOption())
    .action(async (file: string, options: OutputOptions & { tenant: string }) => {
      let exported = 0;
      await withTenant(options.tenant, (app, tenant) => {
        async function* text(): AsyncGenerator<string> {
          for await (const lines of app.get(UserExportService).run(tenant.id)) {
            exported += lines.length;
            yield lines.join('');
          }
        }
        return file === '-'
          ? pipeline(text, process.stdout, { end: false })
          : writePrivately(file, text());
      });
      if (file !== '-')
        print(
          options,
          { exported },
          `Exported ${counted(exported, 'user')} to ${file}. It holds their secrets.`,
        );
    });
}

/**
 * Writes a new file and renames it, so that an unfinished export never passes for a whole one, and
 * an older file's permissions never apply.
 */
async function writePrivately(file: string, text: AsyncIterable<string>): Promise<void> {
  const existing = await lstat(file).catch(() => undefined);
  if (existing && !existing.isFile())
    throw new UsageError(`${file} is not a regular file. Give - for standard output.`);

  const partial = `${file}.${randomUUID().slice(0, 8)}.partial`;
  const handle = await open(partial, 'wx', 0o600).catch((error: unknown) => {
    throw new UsageError(`Cannot write ${file}: ${reasonOf(error)}.`);
  });
  try {
    await writeFile(handle, text);
    await handle.sync();
    await handle.close();
    await rename(partial, file);
  } catch (error) {
    await handle.close();
    await rm(partial, { force: true });
    throw error;
  }
}
