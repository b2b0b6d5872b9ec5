import { Argument, InvalidArgumentError, Option, type Command } from 'commander';
import type { ExportSubject } from '@roundcall/store';
import type { ExportFlags } from '../export.js';
import { dataOption } from '../flags.js';
import type { ResetFlags } from '../reset.js';

function username(text: string): string {
  if (/^\P{Cc}{1,100}$/u.test(text.trim())) return text.trim();
  throw new InvalidArgumentError('Give one line of 1 to 100 characters.');
}

async function admin(name: string, flags: { data?: string }): Promise<void> {
  const { withStore } = await import('../database.js');
  const { describeSignIn } = await import('../sign-in.js');
  console.log(describeSignIn(await withStore(flags, (store) => store.users.resetStaff(name))));
}

export function addStaffCommands(program: Command): void {
  program
    .command('export')
    .description('write the standings or every result, as CSV or JSON')
    .addArgument(
      new Argument('[subject]', 'what to write')
        .choices(['standings', 'results', 'grades', 'submissions', 'findings', 'incidents', 'announcements'])
        .default('standings'),
    )
    .addOption(
      new Option('--format <format>', 'by default csv, or json if --out ends in .json').choices([
        'csv',
        'json',
      ]),
    )
    .addOption(new Option('--json', 'the same as --format json').implies({ format: 'json' }))
    .option('--out <file>', 'write to this file instead of standard output')
    .addOption(dataOption())
    .action(async (subject: ExportSubject, flags: ExportFlags) =>
      (await import('../export.js')).exportTo(subject, flags),
    );

  program
    .command('reset')
    .description('keep a copy of the record, and put the competition back before round 1, paused')
    .option('--confirm <name>', "the competition's name; without it, the command asks")
    .addOption(dataOption())
    .action(async (flags: ResetFlags) => (await import('../reset.js')).reset(flags));

  program
    .command('admin')
    .description('add a staff user, or replace its lost password, and print how to sign in')
    .argument('[username]', 'the staff user', username, 'admin')
    .addOption(dataOption())
    .action(admin);
}
