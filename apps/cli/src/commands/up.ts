import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { dataFolderBeside } from '../data-folder.js';
import {
  defaultDataFolder,
  defaultFile,
  sourceAddressesOption,
  wholeNumber,
  withAddress,
  withTls,
} from '../flags.js';
import type { UpSettings } from '../up/up.js';

type Flags = Omit<UpSettings, 'data'> & { data?: string };

function withStackFlags(command: Command): Command {
  return withAddress(command, 8080).option(
    '--workers <number>',
    'how many worker processes to run',
    wholeNumber(0, 64),
    1,
  );
}

export function addUpCommands(program: Command): void {
  withStackFlags(program.command('demo'))
    .description('score a practice range of real servers on this machine')
    .option('--data <dir>', 'keep the results here (default: a temporary folder)')
    .action(async (flags: Flags) => {
      const stop = (await import('@roundcall/runtime')).stopSignal();
      await (await import('../demo/demo.js')).demo(flags, stop);
    });

  withTls(withStackFlags(program.command('up')))
    .description('apply a competition file and run everything')
    .argument(
      '[file]',
      `the competition file (default: ${defaultFile} if there is one, or else the stored competition)`,
    )
    .option(
      '--data <dir>',
      `where the database and the secret are kept (default: ${defaultDataFolder} here, or the one beside the file)`,
    )
    .addOption(sourceAddressesOption())
    .action(async (given: string | undefined, flags: Flags) => {
      const file = given ?? (existsSync(defaultFile) ? defaultFile : undefined);
      const competition =
        file === undefined ? undefined : await (await import('../competition-file.js')).readCompetition(file);
      const stop = (await import('@roundcall/runtime')).stopSignal();
      const data = flags.data ?? dataFolderBeside(file) ?? defaultDataFolder;
      await (await import('../up/up.js')).up(competition, { ...flags, data }, stop);
    });
}
