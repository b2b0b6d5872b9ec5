import { plainText } from '@roundcall/input';
import { readExistingSettings, type Flags } from './settings.js';
import { isRunning, readStatus, type AgentStatus, type CheckStatus } from './status.js';

const counted = (count: number, thing: string): string => `${count} ${thing}${count === 1 ? '' : 's'}`;
const indented = (lines: string[]): string[] => lines.map((line) => line && `  ${line}`);
const heading = (title: string, rule: string): string[] => [title, rule.repeat(title.length)];

export function describeCheck(check: CheckStatus): string[] {
  const instances = check.instances.map(
    ({ index, name, status, error }) =>
      `- instance #${index} [${status}]${error ? `: ${error}` : ''}${name ? ` (${name})` : ''}`,
  );
  const collected = `- Collected ${counted(check.metrics, 'metric')} & ${counted(check.events, 'event')}, and ${counted(check.serviceChecks, 'service check')}`;
  return [
    ...heading(plainText(check.name, 255), '-'),
    ...indented(check.error ? [`- [ERROR]: ${check.error}`] : [...instances, collected]),
    ...indented(check.warnings?.map((warning) => `- [WARNING]: ${plainText(warning, 1024)}`) ?? []),
  ];
}

function describeAgent(status: AgentStatus, running: boolean): string[] {
  const { forwarder, statsd } = status;
  const state = (error: string | null): string => (error ? `[ERROR]: ${error}` : '[OK]');
  const section = (title: string, lines: string[]): string[] => [
    '',
    ...heading(title, '='),
    ...indented(lines),
  ];
  return [
    running
      ? `The agent on ${status.hostname} has run since ${status.startedAt}, as process ${status.pid}.`
      : `The agent on ${status.hostname} is not running. This is its last loop.`,
    `Loop ${status.loops} began at ${status.loopAt ?? status.startedAt}. One begins every ${status.checkFreq} s.`,
    ...section(
      'Checks',
      status.checks.length > 0 ? status.checks.flatMap((check) => ['', ...describeCheck(check)]) : ['None.'],
    ),
    ...section('Forwarder', [
      `- ${forwarder.url ?? 'API'} ${state(forwarder.error)}`,
      `- ${forwarder.sent} sent, ${forwarder.waiting} waiting, ${forwarder.dropped} dropped from the buffer, ${forwarder.refused} refused as invalid`,
    ]),
    ...section(
      'Statsd',
      statsd.port === null
        ? [`- ${statsd.error ? state(statsd.error) : 'Off'}`]
        : [
            `- UDP port ${statsd.port} [OK]`,
            `- ${statsd.received} received, ${statsd.malformed} malformed, ${statsd.dropped} over a limit`,
            ...(statsd.lastLoss ? [`- The last that was not kept: ${statsd.lastLoss}`] : []),
          ],
    ),
  ];
}

/** Prints the last loop, and returns the exit code: 1 if no agent is running. */
export function showInfo(flags: Flags & { json?: boolean }): number {
  const { stateFolder } = readExistingSettings(flags);
  const status = readStatus(stateFolder);
  if (!status) {
    console.error(
      `The agent is not running: ${stateFolder} holds no loop. Start it with "roundcall agent run".`,
    );
    return 1;
  }
  const running = isRunning(status);
  const { startTicks, ...shown } = status;
  console.log(
    flags.json ? JSON.stringify({ running, ...shown }, null, 2) : describeAgent(status, running).join('\n'),
  );
  return running ? 0 : 1;
}
