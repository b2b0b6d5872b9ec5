import type { Command } from 'commander';
import type { BackupFlags } from '../backup.js';
import { dataOption, wholeNumber } from '../flags.js';

export function addBackupCommands(program: Command): void {
  program
    .command('backup')
    .description('write the whole database to a file, even while the competition runs')
    .argument('[file]', 'a new file, or - for standard output (default: roundcall-TIME.backup)')
    .option('--out <file>', 'the same as the argument')
    .addOption(dataOption())
    .option('--no-secret', "leave out the data folder's secret; one in ROUNDCALL_SECRET is always left out")
    .option(
      '--kept <id>',
      'write the record that a reset kept, instead of the present one',
      wholeNumber(1, 1e9),
    )
    .option('--force', 'replace the file if it exists')
    .action(async (file: string | undefined, flags: BackupFlags & { out?: string }) =>
      (await import('../backup.js')).backUpTo(file ?? flags.out, flags),
    );

  program
    .command('restore')
    .description('load a backup into an empty database or a new data folder')
    .argument('<file>', 'the backup, or - for standard input')
    .addOption(dataOption())
    .action(async (file: string, flags: { data?: string }) =>
      (await import('../backup.js')).restoreFrom(file, flags),
    );
}
