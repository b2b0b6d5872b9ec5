import { Command, CommanderError } from 'commander';
import { InputError } from '@roundcall/core/input';
import { addAgentCommands } from './commands/agent.js';
import { addBackupCommands } from './commands/backup.js';
import { addBenchCommands } from './commands/bench.js';
import { addClusterCommands } from './commands/cluster.js';
import { addCompetitionCommands } from './commands/competition.js';
import { addImportCommand } from './commands/import.js';
import { addRetentionCommands } from './commands/retention.js';
import { addStaffCommands } from './commands/staff.js';
import { addUpCommands } from './commands/up.js';
import { version } from './version.js';

// Each command loads what it runs only when it runs, which keeps --help and validate quick.
const program = new Command('roundcall')
  .description('The scoring engine for cyber defence competitions.')
  .version(version())
  .exitOverride();

addUpCommands(program);
addCompetitionCommands(program);
addImportCommand(program);
addStaffCommands(program);
addClusterCommands(program);
addBackupCommands(program);
addAgentCommands(program);
addRetentionCommands(program);
addBenchCommands(program);

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  console.error(error instanceof InputError ? error.message : error);
  return error instanceof InputError ? 2 : 1;
}

// A reader such as `head` may leave early, and so may the process that started this one.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitCodeOf(error);
}
// A plugin may have left a timer or a socket open, so leave as soon as the output is written.
process.stderr.write('', () => process.stdout.write('', () => process.exit()));
