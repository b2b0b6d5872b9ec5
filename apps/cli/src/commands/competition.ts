import type { Command } from 'commander';
import { dataFolderBeside } from '../data-folder.js';
import { environment } from '../environment.js';
import { dataOption, repeated, sourceAddressesOption, wholeNumber } from '../flags.js';
import type { ScanFlags } from '../scan.js';

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

async function validate(file: string, { json }: { json?: boolean }): Promise<void> {
  const { accept, validateFile } = await import('../competition-file.js');
  const validation = await validateFile(file);
  const { errors, warnings, teams, services } = validation;
  if (json) console.log(JSON.stringify({ errors, warnings, teams, services }));
  accept(file, validation);
  if (!json) console.log(`${file} is valid: ${counted(teams, 'team')} and ${counted(services, 'service')}.`);
}

async function apply(
  file: string,
  flags: { data?: string; dryRun?: boolean; replace?: boolean },
): Promise<void> {
  const competition = await (await import('../competition-file.js')).readCompetition(file);
  const { describeChanges } = await import('@roundcall/core/competition');
  const { applyFile } = await import('@roundcall/store');
  const { isUnused, withStore } = await import('../database.js');
  const data = flags.data ?? (environment.databaseUrl() ? undefined : dataFolderBeside(file));
  const { changes, notes } =
    flags.dryRun && isUnused(data)
      ? { changes: describeChanges(undefined, competition.config), notes: [] }
      : await withStore({ data, create: true }, async ({ competitions, judging }) => {
          if (!flags.dryRun) await judging.edits.storeFiles(competition);
          return applyFile(competitions, competition, flags);
        });
  const outcome = flags.dryRun
    ? 'This was a dry run, so nothing was stored.'
    : 'It takes effect from the next round.';
  console.log((changes.length > 0 ? [...changes, ...notes, outcome] : ['No changes.', ...notes]).join('\n'));
}

async function verify(flags: { data?: string }): Promise<void> {
  const { rounds, results, differences, notes } = await (
    await import('../database.js')
  ).withStore(flags, (store) => store.scores.verify());
  const record = `the record of ${counted(rounds, 'round')} and ${counted(results, 'result')}`;
  for (const note of notes) console.error(note);
  if (differences.length === 0) return console.log(`Every total agrees with ${record}.`);
  console.log(
    [...differences.slice(0, 100), `Found ${counted(differences.length, 'difference')} from ${record}.`].join(
      '\n',
    ),
  );
  process.exitCode = 1;
}

export function addCompetitionCommands(program: Command): void {
  program
    .command('init')
    .description('write a commented competition file and a sample plugin')
    .argument('[dir]', 'where to write them', '.')
    .action(async (folder: string) => (await import('../init/init.js')).init(folder));

  program
    .command('validate')
    .description('check a competition file and its plugins')
    .argument('<file>', 'the competition file')
    .option('--json', 'print the errors and warnings as JSON')
    .action(validate);

  program
    .command('scan')
    .description('run one round of checks, with no database or queue')
    .argument('<file>', 'the competition file')
    .option(
      '--team <number>',
      'only this team; may be repeated',
      repeated((text) => [wholeNumber(0, 1_000_000)(text)]),
    )
    .option(
      '--service <name>',
      'only this service; may be repeated',
      repeated((name) => [name]),
    )
    .addOption(sourceAddressesOption())
    .option('--json', 'print the results as JSON')
    .action(async (file: string, flags: ScanFlags) => (await import('../scan.js')).scan(file, flags));

  program
    .command('apply')
    .description('store a competition file in the database and print what changed')
    .argument('<file>', 'the competition file')
    .addOption(dataOption())
    .option('--dry-run', 'only print what would change')
    .option('--replace', 'drop the edits that were made in the dashboard, so that the file stands whole')
    .action(apply);

  program
    .command('verify')
    .description('check that nobody has altered the record, and recompute every total from it')
    .addOption(dataOption())
    .action(verify);
}
