import { Command } from 'commander';
import { addAgentCommands } from './commands/agent.js';
import { addBackupCommands } from './commands/backup.js';
import { addBenchCommands } from './commands/bench.js';
import { addClusterCommands } from './commands/cluster.js';
import { addCompactCommand } from './commands/compact.js';
import { addCompetitionCommands } from './commands/competition.js';
import { addImportCommand } from './commands/import.js';
import { addRetentionCommands } from './commands/retention.js';
import { addStaffCommands } from './commands/staff.js';
import { addUpCommands } from './commands/up.js';

/** Each command loads what it runs only when it runs, which keeps --help and validate quick. */
export function createProgram(version: string): Command {
  const program = new Command('roundcall')
    .description('The scoring engine for cyber defence competitions.')
    .version(version)
    .exitOverride();

  addUpCommands(program);
  addCompetitionCommands(program);
  addImportCommand(program);
  addStaffCommands(program);
  addClusterCommands(program);
  addBackupCommands(program);
  addAgentCommands(program);
  addRetentionCommands(program);
  addCompactCommand(program);
  addBenchCommands(program);

  return program;
}
