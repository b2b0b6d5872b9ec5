import { Command, InvalidArgumentError, Option } from 'commander';
import { faults, type FaultName } from './faults.js';
import type { StageSettings } from './stage.js';

export interface Settings extends StageSettings {
  faults: FaultName[];
  /** Faults go on until this many slots have been judged. */
  checks: number;
  /** No fault starts after this long. */
  minutes: number;
  json: boolean;
}

export const programs = [
  'redis-server',
  'ip',
  'ss',
  'nft',
  'unshare',
  'nsenter',
  'prlimit',
  'setpriv',
  'setsid',
];

const short = { teams: 18, services: 6, checks: 0, timeoutMs: 2000, deadlineMs: 14_000, outageMs: 1500 };
const long = { teams: 100, services: 16, checks: 1e5, timeoutMs: 2500, deadlineMs: 14_000, outageMs: 16_000 };

const within = (low: number, high: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= low && Number(text) <= high) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from ${low} to ${high}.`);
};

function faultNames(text: string): string[] {
  const names = text.split(',');
  if (names.every((name) => Object.hasOwn(faults, name))) return names;
  throw new InvalidArgumentError(`The faults are ${Object.keys(faults).join(', ')}.`);
}

export function readSettings(): Settings {
  const program = new Command('npm run test:faults --');
  const flags = program
    .description('Runs a cluster under faults, and checks its history against the truth.')
    .option('--seed <text>', 'decides the faults and the targets', process.env.ROUNDCALL_TEST_SEED ?? '1')
    .option('--long', 'at least 100,000 checks, with outages that outlast a round')
    .addOption(
      new Option('--queue <name>', 'where the queue is').choices(['redis', 'postgres']).default('redis'),
    )
    .option('--checks <number>', 'repeat the faults until this many are judged', within(0, 10_000_000))
    .option('--minutes <number>', 'start no fault after this long', within(1, 1440), 30)
    .option('--teams <number>', 'how many teams', within(6, 1000))
    .option('--services <number>', 'how many services', within(4, 50))
    .option('--faults <list>', 'only these faults', faultNames)
    .option('--no-void-rule', 'run a patched build that the checker must fail')
    .option('--logs', "print every process's log at the end")
    .option('--json', 'print the report as JSON')
    .parse()
    .opts();
  const fitting = Object.keys(faults).filter((name) => flags.queue === 'redis' || !name.startsWith('redis-'));
  const unfit = (flags.faults as string[] | undefined)?.find((name) => !fitting.includes(name));
  if (unfit) program.error(`The fault ${unfit} needs --queue redis.`);
  return { ...(flags.long ? long : short), faults: fitting, ...flags } as Settings;
}
