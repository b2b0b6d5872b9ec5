import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { statOf } from '@roundcall/monitoring/processes';
import { codeOf, InputError } from '@roundcall/input';

export interface InstanceState {
  index: number;
  name?: string;
  /** PENDING until its first run ends. */
  status: 'OK' | 'ERROR' | 'PENDING';
  error: string | null;
  /** Failed runs in a row. */
  failures: number;
}

export interface CheckStatus {
  name: string;
  /** Why the check cannot run at all. */
  error: string | null;
  /** Missing from the status of an earlier release. */
  warnings?: string[];
  instances: InstanceState[];
  ranAt: string | null;
  metrics: number;
  events: number;
  serviceChecks: number;
}

/** Each count is of measurements, events and service checks together, since the agent started. */
export interface ForwarderStatus {
  url: string | null;
  error: string | null;
  sent: number;
  waiting: number;
  dropped: number;
  refused: number;
}

export interface StatsdStatus {
  port: number | null;
  error: string | null;
  received: number;
  malformed: number;
  dropped: number;
  /** The last line that was not kept, and why. */
  lastLoss?: string;
}

export interface AgentStatus {
  pid: number;
  /** With the pid, this tells the agent from a later process that got the same pid. */
  startTicks: number | null;
  hostname: string;
  checkFreq: number;
  startedAt: string;
  loops: number;
  loopAt: string | null;
  probes: string | null;
  checks: CheckStatus[];
  forwarder: ForwarderStatus;
  statsd: StatsdStatus;
}

export function ownIdentity(): Pick<AgentStatus, 'pid' | 'startTicks'> {
  return { pid: process.pid, startTicks: statOf(process.pid, '/proc')?.startTicks ?? null };
}

export function isRunning({ pid, startTicks }: AgentStatus): boolean {
  if (startTicks !== null) return statOf(pid, '/proc')?.startTicks === startTicks;
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

export function writeStatus(stateFolder: string, status: AgentStatus): void {
  const path = join(stateFolder, 'status.json');
  writeFileSync(`${path}.new`, JSON.stringify(status));
  renameSync(`${path}.new`, path);
}

/** `undefined` if no agent has run here, or a power cut spoilt the file. */
export function readStatus(stateFolder: string): AgentStatus | undefined {
  try {
    const status = JSON.parse(readFileSync(join(stateFolder, 'status.json'), 'utf8')) as AgentStatus;
    return Array.isArray(status.checks) ? status : undefined;
  } catch (error) {
    if (codeOf(error) !== 'EACCES') return undefined;
    throw new InputError(`This user may not read ${stateFolder}. Run the command as the agent's user.`);
  }
}
