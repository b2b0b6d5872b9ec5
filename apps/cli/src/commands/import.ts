import type { Command } from 'commander';
import type { ImportFlags } from '../import.js';

export function addImportCommand(program: Command): void {
  program
    .command('import')
    .description("convert scoringengine's competition.yaml or Quotient's event.conf")
    .argument('<file>', "the other engine's configuration")
    .requiredOption('--out <file>', 'the competition file to write')
    .option('--identifier <template>', 'what "_" stands for in Quotient, such as {team:02}')
    .option('--force', 'replace the output file if it exists')
    .action(async (file: string, flags: ImportFlags) =>
      (await import('../import.js')).importFile(file, flags),
    );
}
