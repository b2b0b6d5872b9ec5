import { InvalidArgumentError, Option, type Command } from 'commander';
import type { CheckFlags, Flags, RunFlags, SetupFlags } from '@roundcall/agent';

const agentApp = (): Promise<typeof import('@roundcall/agent')> => import('@roundcall/agent');

function wholeNumber(low: number, high: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= low && Number(text) <= high) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${low} to ${high}.`);
  };
}

export function addAgentCommands(program: Command): void {
  const agent = program.command('agent').description('watch this host and send its metrics to the API');
  const command = (name: string, description: string): Command =>
    agent
      .command(name)
      .description(description)
      .addOption(
        new Option('--config <dir>', "the agent's folder")
          .env('ROUNDCALL_AGENT_CONFIG')
          .default('/etc/roundcall/agent'),
      );
  const state = [
    '--state <dir>',
    "where the buffer and the last loop are kept (default: state in the agent's folder)",
  ] as const;
  const hostname = ['--hostname <name>', "the name to report under (default: this machine's)"] as const;
  const proc = ['--proc <dir>', "where the host's /proc is mounted"] as const;

  command('run', 'run the checks on a loop, and forward what they collect')
    .option(...state)
    .option(...hostname)
    .option(...proc)
    .option('--port <port>', 'serve /healthz, /readyz and /metrics on this port', wholeNumber(0, 65_535))
    .option('--host <address>', 'the address for --port', '127.0.0.1')
    .action(async (flags: RunFlags) => (await agentApp()).runAgent(flags));

  command('check <name>', 'run one check and print what it collected')
    .option(...hostname)
    .option(...proc)
    .option('--times <n>', 'run it this often, a second apart; a rate needs 2', wholeNumber(1, 1000), 1)
    .option('--json', 'print JSON')
    .action(async (name: string, flags: CheckFlags) => {
      process.exitCode = await (await agentApp()).checkOnce(name, flags);
    });

  command('info', "show the running agent's last loop")
    .option(...state)
    .option('--json', 'print JSON')
    .action(async (flags: Flags) => {
      process.exitCode = (await agentApp()).showInfo(flags);
    });

  command('setup', 'detect what runs on this host and write conf.d')
    .option(...proc)
    .option('--system_only', 'set up only the system checks')
    .option('--detection_plugins <name...>', 'run only these detection plugins')
    .option('--dry-run', 'print the files instead of writing them')
    .action(async (flags: SetupFlags) => {
      process.exitCode = await (await agentApp()).setUp(flags);
    });
}
