import { Command } from 'commander';
import { withRuntime } from './command-context';
import { jsonOption, type OutputOptions, print } from './output';

export function migrateCommand(): Command {
  return new Command('migrate')
    .description("bring the database's schema up to date")
    .addOption(jsonOption())
    .action(async (options: OutputOptions) => {
      const applied = await withRuntime(({ appliedMigrations }) => appliedMigrations);
      print(
        options,
        { applied },
        applied.length > 0 ? `Applied ${applied.join(', ')}.` : 'The schema is up to date.',
      );
    });
}
